"""The fastest form in which a decoder takes frames."""

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.frames import FrameDecoder
from verifier.decoders.hard_frames import HardFrameDecoder
from verifier.decoders.plain_frames import PlainFrameDecoder
from verifier.decoders.promises import graph_left


def frame_decoder_for(
    code: Code, decoder: Decoder, largest_llr: int, are_flips: bool = False
) -> FrameDecoder:
    """With `are_flips`, every frame will have hard decisions on the zero word."""
    # Only the decoder of the sweeps settles every tie in the worst way, however many there are.
    if decoder._input.kind == "signs" or (are_flips and decoder._for_one_frame() != decoder):
        return HardFrameDecoder(code, decoder)
    graph = code if decoder._is_own else graph_left(code, decoder)
    compiled = decoder._frame_decoder(graph, largest_llr)
    return compiled or (HardFrameDecoder if are_flips else PlainFrameDecoder)(code, decoder)
