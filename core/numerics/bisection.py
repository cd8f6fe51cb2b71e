"""The least whole number that is enough, where more is never worse."""

from __future__ import annotations

from collections.abc import Callable


def least_enough(
    is_enough: Callable[[int], bool], too_few: int, guess: int, most: int, slack: float = 0.0
) -> int:
    """The least number above `too_few` that is enough, or failing that `most`.

    It doubles `guess` until that is enough, then halves the gap to within a share `slack`.

    >>> least_enough(lambda number: number**2 >= 1000, 0, 3, 500)
    32
    """
    enough = guess
    while not is_enough(enough):
        if enough == most:
            return most
        too_few = enough
        enough = min(2 * enough, most)
    while enough - too_few > max(1, slack * enough):
        middle = (too_few + enough) // 2
        if is_enough(middle):
            enough = middle
        else:
            too_few = middle
    return enough
