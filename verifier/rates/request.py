"""The operating points and the counting rules that the user has asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from verifier.channels.points import OperatingPoint, check_alpha, check_ebn0, check_rate
from verifier.channels.quantizer import Quantizer
from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.replay import require_sound
from verifier.errors import InputError, require_range
from verifier.rates.links import Link
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget


@dataclass(frozen=True)
class RateRequest:
    """Everything but the settings that the counts depend on."""

    alphas: Sequence[float]
    ebn0: Sequence[float]
    rate: float | None = None
    count_bits: Sequence[int] | str | None = None
    frame_errors: int = 100
    max_frames: int = 200_000_000
    exact_weight: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        require_range("frame errors", self.frame_errors, 1)
        require_range("max frames", self.max_frames, 1)
        require_range("seed", self.seed, 0)
        if self.exact_weight is not None:
            require_range("exact weight", self.exact_weight, 0)
        if bool(self.alphas) == bool(self.ebn0):
            raise InputError(
                "give either values of Eb/N0, as in --ebn0 2:4:0.5, or crossover probabilities, "
                "as in --alpha 0.01"
            )
        for alpha in self.alphas:
            check_alpha(alpha)
        for ebn0 in self.ebn0:
            check_ebn0(ebn0)
        if self.rate is not None:
            check_rate(self.rate)
            if not self.ebn0:
                raise InputError("--rate turns Eb/N0 into noise, so it goes with --ebn0; drop it")

    def links_of(self, settings: Sequence[Setting], budget: Budget) -> Iterator[list[Link]]:
        """For each setting, a link at each point. What can be refused is refused at once."""
        early, known, columns = budget.with_overtime(), {}, []
        for setting in settings:
            if (key := (setting.name, setting.decoder.unsent, setting.decoder.known)) not in known:
                known[key] = (
                    self.points_of(setting, early),
                    setting.counted_bits(self.count_bits, early),
                )
            if setting.sends_bit_flips:
                require_sound(setting.code, setting.decoder, early)
            columns.append((setting, *known[key]))
        return (
            [Link(setting, point, is_counted, self.seed) for point in points]
            for setting, points, is_counted in columns
        )

    def points_of(self, setting: Setting, budget: Budget) -> list[OperatingPoint]:
        if not self.ebn0:
            return [OperatingPoint(float(alpha)) for alpha in self.alphas]
        rate = self.rate or setting.rate(budget)
        return [OperatingPoint.at_ebn0(ebn0, rate) for ebn0 in self.ebn0]

    def goes_by_weight(self, setting: Setting) -> bool:
        """Whether a frame error is exactly what a sweep calls a failure."""
        return setting.sends_bit_flips and self.count_bits is None


@dataclass(frozen=True)
class ChannelPoint:
    """One point at which matrices are compared. Without a `rate`, each matrix has its own."""

    quantizer: Quantizer | None
    ebn0: float | None
    alpha: float | None
    rate: float | None = None

    def __post_init__(self) -> None:
        if (self.ebn0 is None) == (self.alpha is None):
            raise InputError(
                "a floor is measured at one operating point; give either --ebn0, as in --ebn0 6, "
                "or --alpha, as in --alpha 0.001"
            )
        self.request(0)

    def request(self, seed: int) -> RateRequest:
        alphas, ebn0 = ([] if one is None else [one] for one in (self.alpha, self.ebn0))
        return RateRequest(alphas, ebn0, self.rate, seed=seed)

    def setting(self, name: str, code: Code, decoder: Decoder) -> Setting:
        return Setting(name, code, decoder, self.quantizer, self.ebn0 is not None)
