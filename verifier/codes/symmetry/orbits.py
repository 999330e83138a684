"""Growing only the patterns that come first, in dictionary order, among their images.

Such a pattern less its last error is one too, so extending them meets each orbit once.
"""

from typing import NamedTuple

from verifier.codes.code import Indices
from verifier.decoders.bitsliced.state import Batch
from verifier.runtime.compiled import inlined, kernel, pointers, wide

_BEATEN = -(1 << 30)


class Permutations(NamedTuple):
    """A group of permutations of the variables, listed in full."""

    n: int
    order: int  # the number of elements
    images: Indices  # [element * n + variable]
    leaders: Indices  # per variable: the least of its orbit
    leading_start: Indices  # per variable: where its part of `leading` starts
    leading: Indices  # the elements that take each variable to its leader


class Scratch(NamedTuple):
    pattern: Indices  # ascending
    image: Indices  # ascending
    fixing: Indices  # per last error: the elements that fix the pattern; negative if one beats it


@inlined
def _sort_image(group: Permutations, element: int, scratch: Scratch, size: int) -> int:
    """Map and sort the pattern. Returns the first position that changed, or `size`."""
    pattern, image = scratch.pattern, scratch.image
    for at in range(size):
        moved = group.images[element * group.n + pattern[at]]
        # An insertion without branches, which the processor would often mispredict.
        for place in range(at):
            image[place], moved = min(image[place], moved), max(image[place], moved)
        image[at] = moved
    same = 0
    while same < size and image[same] == pattern[same]:
        same += 1
    return same


@inlined
def _compare(group: Permutations, element: int, scratch: Scratch, size: int, last: int) -> None:
    """Note in `fixing` whether the element fixes or beats the pattern with this last error."""
    scratch.pattern[size] = last
    at = _sort_image(group, element, scratch, size + 1)
    if at > size:
        scratch.fixing[last] += 1
    elif scratch.image[at] < scratch.pattern[at]:
        scratch.fixing[last] = _BEATEN


@inlined
def _compare_all(group: Permutations, element: int, scratch: Scratch, size: int) -> None:
    """`_compare` for every last error. The prefix's own image settles all but one at once."""
    images, fixing, row = group.images, scratch.fixing, element * group.n
    first, at = scratch.pattern[size - 1] + 1, _sort_image(group, element, scratch, size)
    if at == size:
        for last in range(first, group.n):
            moved = images[row + last]
            fixing[last] = _BEATEN if moved < last else fixing[last] + (moved == last)
        return
    bound, tied = scratch.pattern[at], 0
    for last in range(first, group.n):
        fixing[last] = _BEATEN if images[row + last] < bound else fixing[last]
        tied += last if images[row + last] == bound else 0
    if tied:
        _compare(group, element, scratch, size, tied)


@inlined
def _compare_as_leader(group: Permutations, scratch: Scratch, size: int, last: int) -> None:
    """`_compare` for the elements that put the last error first. The second mostly decides."""
    second = scratch.pattern[1] if size > 1 else last
    for index in range(group.leading_start[last], group.leading_start[last + 1]):
        element, least = wide(group.leading[index]), group.n
        for at in range(size):
            least = min(least, group.images[element * group.n + scratch.pattern[at]])
        if least < second:
            scratch.fixing[last] = _BEATEN
            return
        if least == second:
            _compare(group, element, scratch, size, last)


@kernel
def extend_leaders(
    group: Permutations, scratch: Scratch, is_sent: Indices, prefixes: Indices, batch: Batch
) -> tuple[int, int]:
    """Write the children that lead their orbits, with each orbit's size as its share.

    An image that comes earlier must hold the pattern's first error, so only the elements that
    take some error there are tried. Returns how many prefixes were used before `batch` was
    full, and how many patterns were written.
    """
    group, scratch, out = pointers(group), pointers(scratch), pointers(batch)
    pattern, fixing, leaders = scratch.pattern, scratch.fixing, group.leaders
    size, count = prefixes.shape[1], 0
    for row in range(len(prefixes)):
        if count + group.n > len(batch.lasts):
            return row, count
        for at in range(size):
            pattern[at] = prefixes[row, at]
        root, first = pattern[0], pattern[size - 1] + 1
        for last in range(first, group.n):
            fixing[last] = 0 if (leaders[last] >= root) & (is_sent[last] != 0) else _BEATEN
        for at in range(size):
            error = pattern[at]
            if leaders[error] == root:
                for index in range(group.leading_start[error], group.leading_start[error + 1]):
                    _compare_all(group, wide(group.leading[index]), scratch, size)
        for last in range(first, group.n):
            if fixing[last] > 0 and leaders[last] == root:
                _compare_as_leader(group, scratch, size, last)
            if fixing[last] > 0:
                out.rows[count], out.lasts[count] = row, last
                out.shares[count] = group.order // fixing[last] if fixing[last] > 1 else group.order
                count += 1
    return len(prefixes), count


@kernel
def move_to_leaders(group: Permutations, scratch: Scratch, patterns: Indices) -> None:
    """Replace each ascending row by the first of its images in dictionary order."""
    group, scratch, size = pointers(group), pointers(scratch), patterns.shape[1]
    for row in range(len(patterns)):
        root = group.n
        for at in range(size):
            scratch.pattern[at] = patterns[row, at]
            root = min(root, group.leaders[patterns[row, at]])
        for position in range(size):
            error = scratch.pattern[position]
            if group.leaders[error] != root:
                continue
            for index in range(group.leading_start[error], group.leading_start[error + 1]):
                _sort_image(group, wide(group.leading[index]), scratch, size)
                same = 0
                while same < size - 1 and scratch.image[same] == patterns[row, same]:
                    same += 1
                if scratch.image[same] < patterns[row, same]:
                    for at in range(size):
                        patterns[row, at] = scratch.image[at]
