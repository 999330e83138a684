"""A decoder behind a channel: the one place where the two meet."""

from functools import cached_property
from typing import Any

import numpy as np

from verifier.channels.choice import channel_for, layout_for
from verifier.channels.codewords import random_bits, sums_of
from verifier.channels.drawing import Distributions, Outcomes, draw
from verifier.channels.points import OperatingPoint
from verifier.codes.code import Indices, Integers
from verifier.decoders.bulk import Flags
from verifier.decoders.frame_choice import frame_decoder_for
from verifier.decoders.frames import Batch
from verifier.decoders.simd.levels import alias_tables, drawn_frames
from verifier.decoders.simd.sent_words import new_sending
from verifier.decoders.simd.symbols import drawn_symbols
from verifier.rates.bit_flips import FlipDecoder, FlipsOnChannel
from verifier.rates.sampling import Block, Counting, Trial, block_of
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget
from verifier.runtime.memory import keep_freed_memory
from verifier.runtime.parallel import Pool, StopFlag
from verifier.structure.encoding import Bits

# A full block has so many frames times edges, which take some hundredths of a second. It has at
# least so many frames, because lanes stand idle while its last frames end.
_BLOCK, _FEWEST_FRAMES = 1 << 29, 512
# Frames that the decoder does not draw itself are held in memory, up to so many bits.
_HELD_BITS = 1 << 21


class Link:
    """Several threads may use it at once, once it is `prepared`. It can be pickled."""

    def __init__(
        self,
        setting: Setting,
        point: OperatingPoint,
        counting: Counting,
        seed: int,
        allows_zero_word: bool = True,
    ) -> None:
        keep_freed_memory()
        code, decoder = setting.code, setting.decoder
        self.setting, self.point, self.counting, self.seed = setting, point, counting, seed
        self.n, self.sent_bits = code.n, decoder.sent_bits(code)
        channel = channel_for(point, setting.quantizer, decoder)
        # The zero word will do only if the channel and the decoder both treat 0 and 1 alike.
        self.sends_zero_word = allows_zero_word and channel.is_symmetric and decoder._is_symmetric
        self.channel = channel.on_zero_word() if self.sends_zero_word else channel
        self.layout = layout_for(point, channel, code.n, self.sent_bits)
        self.sends_bit_flips = setting.takes_bit_flips and point.has_only_alpha
        self.engines = Pool(
            frame_decoder_for, code, decoder, channel.largest_llr, self.sends_bit_flips
        )
        self.pool: Integers = np.zeros((0, self.layout.columns.size), np.int64)

    def prepared(self, budget: Budget) -> "Link":
        if not self.sends_zero_word and not len(self.pool):
            words = self.setting.codeword_pool(self.seed, budget)
            shape = len(words), self.pool.shape[1] - self.n
            self.pool = np.hstack(
                (words, random_bits(shape, np.random.default_rng([self.seed, 8])))
            )
        return self

    def trial(self, budget: Budget) -> Trial:
        if not self.sends_bit_flips:
            return self.prepared(budget)
        flips = FlipDecoder(self.setting.code, self.setting.decoder, self.seed)
        return FlipsOnChannel(flips, self.point.alpha, self.counting)

    @cached_property
    def slowness(self) -> int:
        with self.engines.borrowed() as engine:
            return engine.slowness

    def random_words(self, count: int, random: np.random.Generator) -> Bits | None:
        """With the bits that fill up a symbol. None stands for the zero word."""
        return None if self.sends_zero_word else sums_of(self.pool, random_bits((count, 1), random))

    def rows_of(self, words: Bits | None, count: int) -> Outcomes:
        if words is None:
            return np.tile(self.layout.classes, (count, 1))
        return self.layout.rows_of(words)

    def send(self, count: int, random: np.random.Generator) -> Batch:
        words = self.random_words(count, random)
        return self._batch(
            self.channel.send(self.rows_of(words, count), self.layout, random), words
        )

    def received(self, outcomes: Outcomes, random: np.random.Generator) -> Batch:
        """An unquantized value is drawn anew within its outcome."""
        words = None if self.sends_zero_word else self.channel.bits_of(outcomes, self.layout)
        return self._batch(self.channel.llrs_of(outcomes, self.layout, random), words)

    def _batch(self, llrs: Any, words: Bits | None) -> Batch:
        llrs[:, list(self.setting.decoder.error_free)] = 0
        return Batch(llrs, None if words is None else words[:, : self.n])

    def fails(self, outcomes: Outcomes, random: np.random.Generator, stop: StopFlag) -> Flags:
        return self.bit_errors(self.received(outcomes, random), stop) > 0

    def failures_among(
        self, count: int, noise: Distributions, random: np.random.Generator, stop: StopFlag
    ) -> Outcomes:
        """Of so many random frames with this noise, those that fail."""
        outcomes = draw(noise, self.rows_of(self.random_words(count, random), count), random)
        return outcomes[self.fails(outcomes, random, stop)]

    def bit_errors(self, batch: Batch, stop: StopFlag) -> Indices:
        with self.engines.borrowed() as engine:
            decoded = engine.decode(batch, self.counting.is_counted, stop)
        return self.counting.left_of(decoded.bit_errors)

    @property
    def largest_block(self) -> int:
        frames = max(_FEWEST_FRAMES, _BLOCK // (self.setting.code.edges + 1000))
        held = frames if self._tables else max(_FEWEST_FRAMES // 2, _HELD_BITS // self.n)
        return max(1, min(frames // self.slowness, held))

    def run(self, number: int, frames: int, most_failures: int, stop: StopFlag) -> Block:
        seeds = np.random.SeedSequence([number, self.seed, *self.point.alpha.as_integer_ratio()])
        is_counted, tables = self.counting.is_counted, self._tables
        with self.engines.borrowed() as engine:
            if tables:
                decoded = engine.decode_drawn(self._source(seeds), frames, is_counted, stop)
            else:
                batch = self.send(frames, np.random.Generator(np.random.SFC64(seeds)))
                decoded = engine.decode(batch, is_counted, stop)
        bit_errors = self.counting.left_of(decoded.bit_errors)
        return block_of(decoded.iterations, bit_errors, most_failures)

    @cached_property
    def _tables(self) -> Any:
        """From which the decoder draws its own frames, or None if it cannot."""
        with self.engines.borrowed() as engine:
            if not engine.draws_frames or (levels := self.channel.levels) is None:
                return None
        if self.layout.is_one_for_each_column:
            return alias_tables(levels.chances, levels.llrs[..., 0])
        return self.channel.level_tables

    def _source(self, seeds: np.random.SeedSequence) -> Any:
        layout, sending = self.layout, new_sending(self.pool, seeds)
        if layout.is_one_for_each_column:
            return drawn_frames(self._tables, sending, layout.sent, layout.classes)
        return drawn_symbols(self._tables, sending, layout.columns[layout.sent])
