"""A decoder behind a channel: the one place where the two meet."""

from functools import cached_property

import numpy as np

from verifier.channels.choice import channel_for
from verifier.channels.drawing import Outcomes
from verifier.channels.points import OperatingPoint
from verifier.codes.code import Indices, Integers
from verifier.decoders.bulk import Flags
from verifier.decoders.frame_choice import frame_decoder_for
from verifier.decoders.frames import Batch
from verifier.decoders.simd.levels import AliasTables, alias_tables, drawn_frames
from verifier.rates.bit_flips import FlipDecoder, FlipsOnChannel
from verifier.rates.sampling import Block, Trial, block_of
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import Pool, StopFlag
from verifier.structure.encoding import Bits

# A full block has so many frames times edges, which take some hundredths of a second. It has at
# least so many frames, because lanes stand idle while its last frames end.
_BLOCK, _FEWEST_FRAMES = 1 << 29, 512
# Frames that the decoder does not draw itself are held in memory, up to so many bits.
_HELD_BITS = 1 << 22


class Link:
    """Several threads may use it at once, once it is `prepared`. It can be pickled."""

    def __init__(
        self, setting: Setting, point: OperatingPoint, is_counted: Indices, seed: int
    ) -> None:
        code, decoder = setting.code, setting.decoder
        self.setting, self.point, self.is_counted, self.seed = setting, point, is_counted, seed
        self.n, self.sent_bits = code.n, decoder.sent_bits(code)
        self.channel = channel_for(point, setting.quantizer, decoder)
        how = self.channel.largest_llr, setting.sends_bit_flips
        self.engines = Pool(frame_decoder_for, code, decoder, *how)
        self.pool: Integers = np.zeros((0, code.n), np.int64)

    def prepared(self, budget: Budget) -> "Link":
        """The zero word will do only if the channel and the decoder both treat 0 and 1 alike."""
        if not (self.channel.is_symmetric and self.setting.decoder._is_symmetric):
            self.pool = self.setting.codeword_pool(self.seed, budget)
        return self

    def trial(self, budget: Budget) -> Trial:
        if not self.setting.sends_bit_flips:
            return self.prepared(budget)
        flips = FlipDecoder(self.setting.code, self.setting.decoder, self.seed)
        return FlipsOnChannel(flips, self.point.alpha, self.is_counted)

    @cached_property
    def slowness(self) -> int:
        with self.engines.borrowed() as engine:
            return engine.slowness

    def received(self, outcomes: Outcomes, random: np.random.Generator) -> Batch:
        """What the outcomes leave open is drawn anew: the word, and any unquantized value."""
        words = self._random_words(len(outcomes), random)
        return self._punctured(Batch(self.channel.llrs_of(outcomes, words, random), words))

    def fails(self, outcomes: Outcomes, random: np.random.Generator, stop: StopFlag) -> Flags:
        return self.fails_on(self.received(outcomes, random), stop)

    def fails_on(self, batch: Batch, stop: StopFlag) -> Flags:
        with self.engines.borrowed() as engine:
            return engine.decode(batch, self.is_counted, stop).bit_errors > 0

    @property
    def largest_block(self) -> int:
        frames = max(_FEWEST_FRAMES, _BLOCK // (self.setting.code.edges + 1000))
        with self.engines.borrowed() as engine:
            held = frames if engine.draws_frames else max(_FEWEST_FRAMES // 2, _HELD_BITS // self.n)
        return max(1, min(frames // self.slowness, held))

    def run(self, number: int, frames: int, most_failures: int, stop: StopFlag) -> Block:
        seeds = np.random.SeedSequence([number, self.seed, *self.point.alpha.as_integer_ratio()])
        with self.engines.borrowed() as engine:
            if engine.draws_frames:
                source = drawn_frames(self._alias_tables, self.sent_bits, self.pool, seeds)
                decoded = engine.decode_drawn(source, frames, self.is_counted, stop)
            else:
                random = np.random.Generator(np.random.SFC64(seeds))
                words = self._random_words(frames, random)
                batch = Batch(self.channel.send((frames, self.n), words, random), words)
                decoded = engine.decode(self._punctured(batch), self.is_counted, stop)
        return block_of(decoded.iterations, decoded.bit_errors, most_failures)

    def _punctured(self, batch: Batch) -> Batch:
        batch.llrs[:, list(self.setting.decoder.unsent)] = 0
        return batch

    def _random_words(self, count: int, random: np.random.Generator) -> Bits | None:
        """The sum of two codewords is another, so no frame needs an encoding of its own."""
        if not len(self.pool):
            return None
        first, second = self._words[random.integers(len(self._words), size=(2, count))]
        return np.asarray(first ^ second)

    @cached_property
    def _words(self) -> Bits:
        packed = np.ascontiguousarray(self.pool.T).view(np.uint8)
        return np.ascontiguousarray(np.unpackbits(packed, axis=1).T)

    @cached_property
    def _alias_tables(self) -> AliasTables:
        return alias_tables(self.channel.chances, self.channel.llrs)
