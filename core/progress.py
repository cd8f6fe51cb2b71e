"""Progress, messages and cancelling, for every long job."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from types import SimpleNamespace
from typing import TypeVar

from .errors import CancelledError

Item = TypeVar("Item")


def _ignore(_value: object) -> None:
    """Drop a report that nobody listens to."""


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Progress:
    """A span of a job. Without callbacks it is quiet, except that warnings become Python warnings."""

    on_fraction: Callable[[float], None] = _ignore
    on_info: Callable[[str], None] = _ignore
    on_warning: Callable[[str], None] = warnings.warn
    is_cancelled: Callable[[], bool] = _never
    start: float = 0.0
    end: float = 1.0
    warnings: list[str] = field(default_factory=list)
    # The last fraction reported by any part of the job.
    reached: list[float] = field(default_factory=lambda: [0.0])

    def part(self, start: float, end: float) -> Progress:
        """The stretch of this span between two fractions."""
        length = self.end - self.start
        return replace(self, start=self.start + start * length, end=self.start + end * length)

    def stages(self, **weights: float) -> SimpleNamespace:
        """Consecutive stretches by name, each as long as its weight. One of weight 0 does not move the bar.

        >>> Progress().stages(reading=1, search=3).search.start
        0.25
        """
        marks = [
            total / sum(weights.values()) for total in accumulate(weights.values(), initial=0.0)
        ]
        return SimpleNamespace(
            **{name: self.part(*span) for name, span in zip(weights, zip(marks, marks[1:]))}
        )

    def split(self, count: int) -> list[Progress]:
        """So many equal stretches."""
        return [self.part(at / count, (at + 1) / count) for at in range(count)]

    def rest(self) -> Progress:
        """What is left of this span, for steps whose number is not known."""
        return replace(self, start=min(max(self.start, self.reached[0]), self.end))

    def redirected(self, on_fraction: Callable[[float], None] = _ignore) -> Progress:
        """The same messages and Cancel, for an inner job with a bar of its own, or too short to move one."""
        return replace(self, on_fraction=on_fraction, start=0.0, end=1.0, reached=[0.0])

    def quiet(self) -> Progress:
        """The same span for repeated inner runs, whose messages would only be noise."""
        return replace(self, on_info=_ignore, on_warning=_ignore, warnings=[])

    def check(self) -> None:
        """Raise `CancelledError` if the user has asked to stop."""
        if self.is_cancelled():
            raise CancelledError

    def update(self, fraction: float) -> None:
        """Report the fraction of this span that is done, and honour Cancel."""
        self.reached[0] = reached = self.start + min(max(fraction, 0.0), 1.0) * (
            self.end - self.start
        )
        self.on_fraction(reached)
        self.check()

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        """Iterate, reporting progress on the way."""
        for done, item in enumerate(items):
            self.update(done / len(items))
            yield item

    def checking(self, items: Iterable[Item]) -> Iterator[Item]:
        """Iterate over many small items, and honour Cancel now and then."""
        for done, item in enumerate(items):
            if done % 1000 == 0:
                self.check()
            yield item

    def info(self, message: str) -> None:
        self.on_info(message)

    def warn(self, message: str) -> None:
        """Warn once, however often the cause recurs. Reports repeat `warnings`."""
        if message not in self.warnings:
            self.warnings.append(message)
            self.on_warning(message)
