"""The arguments that `simulate` and `floor` share."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from verifier.api.decoders import decoder_for
from verifier.api.inputs import Matrix, as_code, each_of
from verifier.channels.quantizer import Quantizer
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.own.decoder import file_of
from verifier.errors import DecoderError, InputError, OutputError
from verifier.rates.curves import Simulation
from verifier.rates.figures import format_of, save
from verifier.rates.floors.results import Floor
from verifier.rates.settings import Setting
from verifier.results import AnyResult
from verifier.runtime.files import PathLike, check_output, drawing, keeping_result


def operating_alphas(alphas: Any, alpha: Any) -> list[Any]:
    """The flag is `--alpha`, and the released argument is `alphas`. Either will do."""
    return [*each_of(alphas), *each_of(alpha)]


def files_of(decoder: Any) -> list[PathLike]:
    """Those of the user's own decoders, which no output may replace."""
    return [file for one in each_of(decoder) for file in file_of(one)]


def as_far_as_finished(work: Callable[[], AnyResult]) -> AnyResult:
    """If the user's decoder fails, the finished points are still written, and then it is told."""
    try:
        return work()
    except DecoderError as error:
        if error.result is None:
            raise
        with keeping_result():
            raise OutputError(f"{error}; the result has only what was finished by then") from None
        return cast(AnyResult, error.result)


def write_plot(result: Simulation | Floor, path: PathLike) -> None:
    with drawing(path):
        save(result.plot().figure, path)


def check_curve_outputs(
    plot: PathLike | None, csv: PathLike | None, inputs: Sequence[PathLike]
) -> None:
    for path in filter(None, (plot, csv)):
        check_output(path, *inputs)
    if plot is not None:
        format_of(plot)
        if csv is not None and Path(csv).resolve() == Path(plot).resolve():
            raise InputError(f"{csv}: the plot and the numbers need a file each")


def settings_of(
    matrices: Mapping[str, Matrix],
    decoder: Any,
    decision: Any,
    iterations: Any,
    thresholds: Sequence[int] | None,
    quantizer: Any,
    *,
    by_ebn0: bool,
) -> list[Setting]:
    """Every combination, for every matrix."""
    options = itertools.product(each_of(decoder), each_of(decision), each_of(iterations))
    choices = [DecoderChoice(*chosen, thresholds) for chosen in options]
    settings = [
        setting
        for name, matrix in matrices.items()
        for setting in _of_one_code(name, as_code(matrix), choices, each_of(quantizer), by_ebn0)
    ]
    if not settings:
        raise InputError("give at least one matrix and one decoder setting")
    return settings


def _of_one_code(
    name: str, code: Code, choices: list[DecoderChoice], quantizers: list[Any], by_ebn0: bool
) -> list[Setting]:
    """A decoder that takes no soft values gets hard decisions, unless none of them takes any."""
    decoders = [decoder_for(code, choice, only_measures=True) for choice in choices]
    has_soft = any(decoder._input.kind != "signs" for decoder in decoders)
    settings = (
        Setting(name, code, decoder, checked_quantizer(quantizer), by_ebn0)
        for decoder in decoders
        for quantizer in (quantizers if decoder._input.kind != "signs" or not has_soft else [None])
    )
    return list({(one.decoder, one.quantizer): one for one in settings}.values())


def checked_quantizer(quantizer: Any) -> Quantizer | None:
    if not isinstance(quantizer, Quantizer | None):
        raise InputError(f"quantizer must be a verifier.Quantizer; got {quantizer!r}")
    return quantizer
