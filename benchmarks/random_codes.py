"""Random regular codes without 4-cycles, as subjects for measurements."""

import itertools

import numpy as np

from verifier import Code
from verifier.codes.code import BaseMatrix


def random_regular(n: int, column_weight: int, row_weight: int, seed: int = 0) -> Code:
    """Sockets are matched at random; columns on a double edge or a 4-cycle then trade one."""
    random = np.random.default_rng(seed)
    m = n * column_weight // row_weight
    sockets = random.permutation(np.repeat(np.arange(m), row_weight))
    ends = np.array(list(itertools.combinations(range(column_weight), 2))).T
    while True:
        columns = np.sort(sockets.reshape(n, column_weight), axis=1)
        low, high = columns[:, ends[0]], columns[:, ends[1]]
        is_first = np.zeros(low.size, bool)
        is_first[np.unique(low * m + high, return_index=True)[1]] = True
        faulty = np.flatnonzero((~is_first.reshape(low.shape) | (low == high)).any(axis=1))
        if len(faulty) == 0:
            return Code(n, m, np.repeat(np.arange(n), column_weight), sockets)
        for column in faulty:
            pair = [
                column * column_weight + random.integers(column_weight),
                random.integers(len(sockets)),
            ]
            sockets[pair] = sockets[pair[::-1]]


def random_lift(rows: int, columns: int, lift: int, seed: int = 0) -> Code:
    """One random circulant in each block. At a large lift its girth is nearly always 10 or 12."""
    shifts = np.random.default_rng(seed).integers(lift, size=(rows, columns))
    circulants = tuple((i, j, int(shift)) for (i, j), shift in np.ndenumerate(shifts))
    return BaseMatrix(rows, columns, lift, circulants).expand()


def lift_of_girth_six(rows: int, columns: int, lift: int, seed: int = 0) -> Code:
    """Each block column is drawn again until it closes no 4-cycle, so the lift needs room."""
    random, shifts = np.random.default_rng(seed), np.zeros((0, rows), np.int64)
    while len(shifts) < columns:
        column = random.integers(lift, size=rows)
        if all(len(set(differences)) == rows for differences in (shifts - column) % lift):
            shifts = np.vstack((shifts, column))
    circulants = tuple((i, j, int(shift)) for (j, i), shift in np.ndenumerate(shifts))
    return BaseMatrix(rows, columns, lift, circulants).expand()
