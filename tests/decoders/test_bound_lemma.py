"""The lemma of docs/cover.md, by enumeration of all inputs of small nodes."""

import itertools

import numpy as np
import pytest

from tests.decoders.random_decoders import random_table
from verifier import Faid, Gallager, MinSum, TwoBit
from verifier.audit.bound import why_no_bound
from verifier.audit.graph import Graph
from verifier.codes.code import Code
from verifier.decoders.integer_decoder import sign

DECODERS = [
    TwoBit(),
    Faid(),
    *(
        MinSum(bits=bits, channel=channel, offset=offset, scale=scale)
        for bits, channel in [(2, 1), (3, 2), (3, 9), (4, 3)]
        for offset, scale in [(0, 1), (1, 1), (0, 0.75), (2, 0.4375)]
    ),
]


def table_of(rule, decoder, inputs):
    values = range(-decoder.largest, decoder.largest + 1)
    results = [rule(one) for one in itertools.product(values, repeat=inputs)]
    return np.reshape(results, (len(values),) * inputs)


def never_falls(table):
    return all((np.diff(table, axis=axis) >= 0).all() for axis in range(table.ndim))


def messages_of(decoder, inputs, is_first):
    """The first axis is the channel value."""
    channel = [-1, 0, 1] if isinstance(decoder, MinSum) else [-1, 1]
    return np.array(
        [
            table_of(
                lambda x, y=y: decoder.send(y * decoder.channel_value, x, is_first), decoder, inputs
            )
            for y in channel
        ]
    )


@pytest.mark.parametrize("decoder", DECODERS, ids=lambda one: one.description)
def test_a_check_replies_with_at_least_the_shrunk_least_input(decoder):
    def least(inputs):
        return sign(min(inputs)) * decoder.shrink(abs(min(inputs)))

    for inputs in (1, 2, 3):
        bound = table_of(least, decoder, inputs)
        assert never_falls(bound)
        assert (table_of(decoder.reply, decoder, inputs) >= bound).all()
    assert not never_falls(table_of(decoder.reply, decoder, 2)) or not bound.any()


@pytest.mark.parametrize("decoder", DECODERS, ids=lambda one: one.description)
def test_a_variables_message_never_falls(decoder):
    for inputs in [2] if isinstance(decoder, Faid) else range(4):
        assert never_falls(messages_of(decoder, inputs, is_first=False))
        assert never_falls(messages_of(decoder, inputs, is_first=True))


@pytest.mark.parametrize(
    "decoder",
    [Gallager(), Gallager("hybrid", "majority"), Gallager("gallager-b", thresholds=(9, 2, 1))],
    ids=lambda one: one.name,
)
def test_gallagers_variables_never_fall(decoder):
    """With `right` of `heard` replies right, is what it says right?"""
    for degree, iteration in itertools.product(range(1, 10), range(2, 7)):
        for heard, needed in [
            (degree - 1, decoder.threshold(degree, iteration)),
            (degree, decoder.quorum(degree)),
        ]:
            right = np.arange(heard + 1)
            assert never_falls(np.array([right >= needed, heard - right < needed], int))


def test_a_table_has_a_bound_exactly_if_it_is_monotone():
    code, seen = Code.from_columns([[0, 1, 2]] * 2, 3), set()
    for seed in range(300):
        decoder = Faid(table=random_table(np.random.default_rng(seed)))
        is_monotone = never_falls(messages_of(decoder, 2, is_first=False))
        assert (decoder.bound(code) is not None) == is_monotone
        assert (why_no_bound(Graph(code.columns(), 3), decoder.to_dict()) is None) == is_monotone
        seen.add(is_monotone)
    assert seen == {False, True}
