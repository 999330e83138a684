"""The notice about wrong LLRs that min-sum can never outvote."""

import numpy as np
import pytest

import verifier


@pytest.mark.parametrize(
    ("options", "is_said"),
    [
        ("wifi-648-r12 --ebn0 5", True),
        ("wifi-648-r12 --ebn0 5 --sum-bits 6 --schedule layered", True),
        ("wifi-648-r12 --ebn0 7 --modulation 16qam", True),
        ("wifi-648-r12 --alpha 0.01 --channel 7", True),
        ("wifi-648-r12 --ebn0 5 --llr-bits 3", False),
        ("wifi-648-r12 --ebn0 5 --llr-bits 3 --replies 0,1,2,3", True),
        # Such an LLR is far too rare at this gain.
        ("wifi-648-r12 --ebn0 5 --gain 2.3", False),
        # Clipping the posterior LLR from below can make it forget the channel.
        ("wifi-648-r12 --ebn0 5 --sum-bits 4 --schedule layered", False),
        ("wifi-648-r12 --ebn0 5 --decoder sum-product", False),
        ("tanner155 --ebn0 5 --decoder min-sum", False),
    ],
)
def test_simulate_names_tune(cli, options, is_said):
    result = cli("simulate", *options.split(), "--max-frames", 64, "--timeout", 0, "--json")
    assert result.status == 0
    assert ("never be outvoted" in result.err) == (" tune " in result.err) == is_said


def test_floor_and_a_printed_result_name_tune(cli):
    assert " tune " in cli("floor", "wifi-648-r12", "--ebn0", 5, "--timeout", 0).err
    assert " tune " in str(verifier.floor("wifi-648-r12", ebn0=5, timeout=0))
    assert " tune " in str(verifier.simulate("wifi-648-r12", ebn0=5, max_frames=64))


@pytest.mark.parametrize(("wrong", "is_corrected"), [(-7, False), (-6, True)])
def test_two_such_bits_on_one_check_are_never_corrected(wrong, is_corrected):
    llrs = np.full((1, 648), 7)
    llrs[0, [378, 405]] = wrong
    (frame,) = verifier.decode_frames("wifi-648-r12", llrs, iterations=200).frames
    assert frame.converged == is_corrected
