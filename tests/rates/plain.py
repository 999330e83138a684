"""One frame by the definitions, for comparison with every other way to decode it."""

import numpy as np

import verifier
from verifier.decoders.syndromes import odd_checks


def decode_frame(graph, decoder, llrs, sent):
    """`graph` has the shortened columns emptied."""
    for iteration, posteriors in enumerate(decoder._posteriors(graph, llrs), 1):
        signs = np.sign(decoder._estimates(llrs, posteriors))
        signs[list(decoder.known)] = 1
        converged = bool(signs.all()) and not odd_checks(graph, np.flatnonzero(signs < 0))
        if iteration == decoder.iterations or (converged and decoder.stops_early):
            break
    return verifier.Frame(
        converged,
        iteration,
        tuple(posteriors.tolist()),
        None if sent is None else int(np.count_nonzero(signs != np.where(sent, -1, 1))),
        tuple(llrs.tolist()),
        tuple(int(sign < 0) if sign else None for sign in signs),
        None if sent is None else tuple(sent.tolist()),
    )
