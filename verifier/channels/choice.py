"""The channel that an operating point and a quantizer give to a decoder."""

from dataclasses import replace

import numpy as np

from verifier.channels.channel import LEAST_CHANCE, Channel
from verifier.channels.gaussian import Unquantized, quantized_channel
from verifier.channels.points import OperatingPoint
from verifier.channels.quantizer import Quantizer, llr_range
from verifier.decoders.decoder import Decoder


def channel_for(point: OperatingPoint, quantizer: Quantizer | None, decoder: Decoder) -> Channel:
    """The quantizer is a completed one. Without any, only Eb/N0 gives soft values."""
    takes_reals, sigma = decoder._input.kind == "reals", 10 ** (-point.decibels / 20)
    if quantizer is not None:
        channel = quantized_channel(sigma, quantizer, llr_range(quantizer, decoder))
    elif takes_reals and point.ebn0 is not None:
        return Unquantized.at(sigma)
    else:
        llrs = np.array([-1, 1]) * decoder._input.hard_llr
        channel = Channel.mirrored(np.array([point.alpha, 1 - point.alpha]), llrs)
    return _with_true_llrs(channel) if takes_reals else channel


def _with_true_llrs(channel: Channel) -> Channel:
    """Each level gets the logarithm of its chance under a 0 over its chance under a 1."""
    levels = np.unique(channel.llrs, return_inverse=True)[1].reshape(2, -1)
    zero, one = (np.bincount(own, channel.chances, levels.max() + 1) for own in levels)
    true_llrs = np.log(np.maximum(zero, LEAST_CHANCE)) - np.log(np.maximum(one, LEAST_CHANCE))
    return replace(channel, llrs=true_llrs[levels])
