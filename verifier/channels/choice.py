"""The channel that an operating point and a quantizer give to a decoder."""

from dataclasses import replace

import numpy as np

from verifier.channels.bpsk import Unquantized, binary_channel, quantized_channel
from verifier.channels.channel import Channel, logarithm_of
from verifier.channels.layout import Layout
from verifier.channels.points import OperatingPoint
from verifier.channels.qam import Qam, Rounding
from verifier.channels.quantizer import Quantizer, llr_range
from verifier.codes.code import Integers
from verifier.decoders.decoder import Decoder


def channel_for(point: OperatingPoint, quantizer: Quantizer | None, decoder: Decoder) -> Channel:
    """The quantizer is a completed one. Without any, only Eb/N0 and a table give soft values."""
    if point.table is not None:
        return point.table.channel_for(decoder)
    kind, modem = decoder._input.kind, point.modem
    if not modem.has_independent_bits:
        rounding = Rounding(is_sign_only=kind == "signs")
        if quantizer is not None:
            limits = llr_range(quantizer, decoder)
            rounding = Rounding(quantizer.llr_step or 1, limits, keeps_units=kind == "reals")
        return Qam.of(modem.axis_at(point.decibels), rounding, modem.fading is not None)
    noise = modem.noise_at(point.decibels)
    if quantizer is not None:
        channel = quantized_channel(noise, quantizer, llr_range(quantizer, decoder))
        return _with_true_llrs(channel) if kind == "reals" else channel
    if decoder._input.takes_reals and point.ebn0 is not None:
        return Unquantized.of(noise)
    chances = np.array([point.alpha, 1 - point.alpha])
    channel = binary_channel(chances, chances[::-1], np.array([-1, 1]) * decoder._input.hard_llr)
    return _with_true_llrs(channel) if decoder._input.takes_reals else channel


def layout_for(point: OperatingPoint, channel: Channel, n: int, sent_bits: Integers) -> Layout:
    if point.modem.has_independent_bits:
        return Layout.bit_by_bit(n, sent_bits, len(channel.chances))
    order = sent_bits if point.modem.order is None else np.array(point.modem.order)
    return Layout.on_two_axes(n, order, point.modem.bits // 2)


def _with_true_llrs(channel: Channel) -> Channel:
    """Each level gets the logarithm of its chance under a 0 over its chance under a 1."""
    levels = np.unique(channel.llrs, return_inverse=True)[1].reshape(2, -1)
    zero, one = (np.bincount(levels[bit], channel.chances[0, bit]) for bit in (0, 1))
    true_llrs = logarithm_of(np.asarray(zero, float)) - logarithm_of(np.asarray(one, float))
    return replace(channel, llrs=true_llrs[levels].reshape(channel.llrs.shape))
