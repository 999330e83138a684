"""The operating points and the counting rules that the user has asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

from verifier.channels.modem import Modem
from verifier.channels.points import BPSK, OperatingPoint, check_alpha, check_ebn0, check_rate
from verifier.channels.quantizer import Quantizer
from verifier.channels.tables import ChannelTable
from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.replay import require_sound
from verifier.errors import InputError, require_range
from verifier.rates.links import Link
from verifier.rates.sampling import Counting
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
    tables: Sequence[ChannelTable] = ()
    modem: Modem = BPSK
    outer_errors: int = 0

    def __post_init__(self) -> None:
        require_range("frame errors", self.frame_errors, 1)
        require_range("max frames", self.max_frames, 1)
        require_range("seed", self.seed, 0)
        if self.exact_weight is not None:
            require_range("exact weight", self.exact_weight, 0)
        require_range("outer errors", self.outer_errors, 0)
        if self.tables and (self.alphas or self.ebn0):
            raise InputError("each --channel-table is an operating point; drop --ebn0 and --alpha")
        if bool(self.alphas) == bool(self.ebn0) and not self.tables:
            raise InputError(
                "give either values of Eb/N0, as in --ebn0 2:4:0.5, or crossover probabilities, "
                "as in --alpha 0.01, or a --channel-table"
            )
        if self.modem != BPSK and not self.ebn0:
            raise InputError("--modulation, --interleaver and --fading go with --ebn0")
        for alpha in self.alphas:
            check_alpha(alpha)
        for ebn0 in self.ebn0:
            check_ebn0(ebn0)
        if self.rate is not None:
            check_rate(self.rate)
            if not self.ebn0:
                raise InputError("--rate turns Eb/N0 into noise, so it goes with --ebn0; drop it")

    def check(self, setting: Setting) -> None:
        """Refuse a decoder or a quantizer that does not suit the channel."""
        quantizer, takes = setting.quantizer, setting.decoder._input
        if self.tables and (quantizer or takes.is_hard_llr_stated):
            raise InputError(
                "a --channel-table has the LLRs that the decoder gets; drop --channel and the "
                "quantizer options"
            )
        for table in self.tables:
            table.channel_for(setting.decoder)
        if self.modem.bits > 1 and quantizer and quantizer.llr_step is None:
            raise InputError(
                "with --modulation, --llr-step and --llr-bits quantize the LLRs; drop --gain, "
                "--cuts and --levels"
            )
        self.modem.for_code(setting.code, setting.decoder.sent_bits(setting.code))

    def check_for_floors(self) -> None:
        if self.modem.fading and self.modem.bits > 1:
            raise InputError(
                "a floor cannot be estimated under --fading together with --modulation; simulate "
                "takes both"
            )

    def links_of(self, settings: Sequence[Setting], budget: Budget) -> Iterator[list[Link]]:
        """For each setting, a link at each point. What can be refused is refused at once."""
        early, known, columns = budget.with_overtime(), {}, []
        for setting in settings:
            self.check(setting)
            if (key := (setting.name, setting.decoder.unsent, setting.decoder.known)) not in known:
                known[key] = self.points_of(setting, early), self._counting(setting, early)
            if setting.takes_bit_flips and known[key][0][0].has_only_alpha:
                require_sound(setting.code, setting.decoder, early)
            columns.append((setting, *known[key]))
        return (
            [Link(setting, point, counting, self.seed) for point in points]
            for setting, points, counting in columns
        )

    def _counting(self, setting: Setting, budget: Budget) -> Counting:
        is_counted = setting.counted_bits(self.count_bits, budget)
        require_range("outer errors", self.outer_errors, 0, int(is_counted.sum()) - 1)
        return Counting(is_counted, self.outer_errors)

    def points_of(self, setting: Setting, budget: Budget) -> list[OperatingPoint]:
        if self.tables:
            return list(map(OperatingPoint.of_table, self.tables))
        if not self.ebn0:
            return [OperatingPoint(float(alpha)) for alpha in self.alphas]
        rate = self.rate or setting.rate(budget)
        modem = self.modem.for_code(setting.code, setting.decoder.sent_bits(setting.code))
        return [OperatingPoint.at_ebn0(ebn0, rate, modem) for ebn0 in self.ebn0]

    def goes_by_weight(self, link: Link) -> bool:
        """Whether a frame error is exactly what a sweep calls a failure."""
        return link.sends_bit_flips and self.count_bits is None and not self.outer_errors


@dataclass(frozen=True)
class ChannelPoint:
    """One point at which designs are compared. Without a `rate`, each matrix has its own."""

    quantizer: Quantizer | None
    ebn0: float | None
    alpha: float | None
    rate: float | None = None
    table: ChannelTable | None = None
    modem: Modem = BPSK
    outer_errors: int = 0
    count_bits: Sequence[int] | str | None = None

    def __repr__(self) -> str:
        """It keys a ranking's stored measures, so the last four fields stand only where used."""
        shown = (
            f"{one.name}={getattr(self, one.name)!r}"
            for at, one in enumerate(fields(self))
            if at < 4 or getattr(self, one.name) != one.default
        )
        return f"ChannelPoint({', '.join(shown)})"

    def __post_init__(self) -> None:
        if sum(one is not None for one in (self.ebn0, self.alpha, self.table)) != 1:
            raise InputError(
                "this takes one operating point; give either --ebn0, as in --ebn0 6, or --alpha, "
                "as in --alpha 0.001, or a --channel-table"
            )
        self.request(0)

    def request(self, seed: int, frame_errors: int = 100) -> RateRequest:
        alphas, ebn0 = ([] if one is None else [one] for one in (self.alpha, self.ebn0))
        return RateRequest(
            alphas,
            ebn0,
            self.rate,
            self.count_bits,
            frame_errors,
            seed=seed,
            tables=[] if self.table is None else [self.table],
            modem=self.modem,
            outer_errors=self.outer_errors,
        )

    def setting(self, name: str, code: Code, decoder: Decoder) -> Setting:
        setting = Setting(name, code, decoder, self.quantizer, self.ebn0 is not None)
        self.request(0).check(setting)
        return setting

    def link(self, name: str, code: Code, decoder: Decoder, seed: int, budget: Budget) -> Link:
        return next(self.request(seed).links_of([self.setting(name, code, decoder)], budget))[0]
