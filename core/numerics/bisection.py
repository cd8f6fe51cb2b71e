"""The least whole number that is enough, where more is never worse."""

from __future__ import annotations

from collections.abc import Callable


def least_enough(
    is_enough: Callable[[int], bool], too_few: int, guess: int, most: int, slack: float = 0.0
) -> int:
    """Doubles `guess` until it is enough, then halves the gap to within a share `slack`. Failing that it gives `most`.

    >>> least_enough(lambda number: number**2 >= 1000, 0, 3, 500)
    32
    """
    enough = guess
    while not is_enough(enough):
        if enough == most:
            return most
        too_few, enough = enough, min(2 * enough, most)
    while enough - too_few > max(1, slack * enough):
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if is_enough(middle) else (middle, enough)
    return enough
