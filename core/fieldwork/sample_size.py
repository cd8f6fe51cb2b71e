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
    """Each size starts from the design of the next smaller one. The step in which the target is met is then halved."""
    if fewest > most:
        raise InputError(f"The fewest sites to try, {fewest}, is more than the most, {most}.")
    designs: dict[int, Design] = {}

    def make(count: int, span: Progress) -> None:
        smaller = [size for size in designs if size < count]
        designs[count] = designer(count, designs[max(smaller)].sites if smaller else None, span)

    sizes = np.unique(np.rint(np.geomspace(fewest, most, steps)).astype(int)).tolist()
    marks = np.cumsum([0, *sizes]) / sum(sizes) * (1.0 if target is None else 0.6)
    for count, start, end in zip(sizes, marks, marks[1:]):
        try:
            make(count, progress.part(start, end))
        except InputError as error:
            if not designs:
                raise
            progress.warn(f"The curve stops at {max(designs)} sites. {error}")
            break
    if target is None:
        return SizeCurve(designs, None)
    meeting = [count for count, design in designs.items() if design.value <= target]
    if not meeting:
        raise InputError(_unreachable(designs, target))

    def meets_target(count: int) -> bool:
        if count not in designs:
            left = 0.4 * (2 / 3) ** (len(designs) - tried)
            make(count, progress.part(1 - left, 1 - left * 2 / 3))
        return designs[count].value <= target

    enough, tried = min(meeting), len(designs)
    too_few = max((count for count in designs if count < enough), default=enough - 1)
    enough = least_enough(meets_target, too_few, enough, enough)
    if enough == fewest > 1:
        progress.warn(
            f"Even the fewest sites tried, {fewest}, meet the target. Still fewer may do."
        )
    return SizeCurve(dict(sorted(designs.items())), enough)


def _unreachable(designs: dict[int, Design], target: float) -> str:
    best = min(designs, key=lambda count: designs[count].value)
    return (
        f"The target {target:g} is not reached in this range: the best is {designs[best].value:.6g}, with {best} "
        "sites. Allow more sites, or set a target of at least that."
    )
