"""One module for each decoder, and the table that gives them their names."""

from verifier.decoders import bit_flipping, faid, gallager, min_sum, two_bit
from verifier.decoders.decoder import Decoder

DECODERS: dict[str, type[Decoder]] = {
    **dict.fromkeys(gallager.NAMES, gallager.Gallager),
    "bit-flipping": bit_flipping.BitFlipping,
    "min-sum": min_sum.MinSum,
    "two-bit": two_bit.TwoBit,
    "faid": faid.Faid,
}
