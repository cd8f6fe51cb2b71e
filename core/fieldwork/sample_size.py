"""The criterion against the number of sites, and the fewest that meet a target."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..design.annealing import Design
from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.bisection import least_enough
from ..progress import Progress
from ..words import by_count

# Makes a design of so many sites, with its exact value, from a start if there is one.
Designer = Callable[[int, "Array | None", Progress], Design]


@dataclass(frozen=True)
class SizeCurve:
    """Every design that was tried, by its number of sites, in rising order."""

    designs: dict[int, Design]
    required: int | None


def size_curve(
    designer: Designer, fewest: int, most: int, steps: int, target: float | None, progress: Progress
) -> SizeCurve:
    """Make designs of rising size, and find the fewest sites that meet a target, if there is one.

    Each size starts from the design of the next smaller one. The step in which the target is met is
    then halved.
    """
    if fewest > most:
        raise InputError(f"The fewest sites to try, {fewest}, is more than the most, {most}.")
    designs: dict[int, Design] = {}

    def make(count: int, span: Progress) -> None:
        smaller = [size for size in designs if size < count]
        start_sites = designs[max(smaller)].sites if smaller else None
        designs[count] = designer(count, start_sites, span)

    sizes = np.unique(np.rint(np.geomspace(fewest, most, steps)).astype(int)).tolist()
    share_of_bar = 1.0 if target is None else 0.6
    marks = np.cumsum([0, *sizes]) / sum(sizes) * share_of_bar
    for count, start, end in zip(sizes, marks, marks[1:]):
        try:
            make(count, progress.part(start, end))
        except InputError as error:
            if not designs:
                raise
            progress.warn(f"The curve stops at {_sites(max(designs))}. {error}")
            break
    if target is None:
        return SizeCurve(designs, None)
    meeting = [count for count, design in designs.items() if design.value <= target]
    if not meeting:
        raise InputError(_unreachable(designs, target))
    curve_length = len(designs)

    def meets_target(count: int) -> bool:
        if count not in designs:
            # Each further design takes a third of what is left of the progress bar.
            left = 0.4 * (2 / 3) ** (len(designs) - curve_length)
            make(count, progress.part(1 - left, 1 - left * 2 / 3))
        return designs[count].value <= target

    enough = min(meeting)
    too_few = max((count for count in designs if count < enough), default=enough - 1)
    required = least_enough(meets_target, too_few, guess=enough, most=enough)
    if required == fewest and fewest > 1:
        progress.warn(
            f"Even the fewest sites tried, {fewest}, meet the target. Still fewer may do."
        )
    return SizeCurve(dict(sorted(designs.items())), required)


def _unreachable(designs: dict[int, Design], target: float) -> str:
    """The message for a target that no design meets."""
    best = min(designs, key=lambda count: designs[count].value)
    return (
        f"The target {target:g} is not reached in this range: the best is "
        f"{designs[best].value:.6g}, with {_sites(best)}. Allow more sites, or set a target of at "
        "least that."
    )


def _sites(count: int) -> str:
    return f"{count} {by_count(count, 'site', 'sites')}"
