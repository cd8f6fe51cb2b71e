"""Progress, messages and cancelling, for every long job."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import TypeVar

from .errors import CancelledError

Item = TypeVar("Item")

_ITEMS_BETWEEN_CHECKS = 1000


def _ignore(_value: object) -> None:
    """Drop a report that nobody listens to."""


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Progress:
    """A span of a job, through which it reports progress and messages, and learns of Cancel.

    Without callbacks it is quiet, except that warnings become Python warnings. The callbacks may
    be called from other threads than the one that started the job.

    Parameters
    ----------
    on_fraction : callable, optional
        Called with the fraction of the whole job that is done, from 0 to 1.
    on_info : callable, optional
        Called with the text of each line for the log.
    on_warning : callable, optional
        Called with the text of each distinct warning. The default is `warnings.warn`.
    is_cancelled : callable, optional
        Called now and then, with no arguments. Once it returns True, the job stops with
        `CancelledError`.
    start, end : float, optional
        The fractions of the whole job at which this span starts and ends.
    warnings : list of str, optional
        The warnings so far. All the parts of a job add to the same list.
    reached : list of one float, optional
        The last fraction reported by any part of the job. It is a list so that they can share it.
    notes : list of str, optional
        What has been dropped, replaced, converted or assumed so far, for a report to list.
    measured : list of str, optional
        What was measured, with which a report opens.

    Examples
    --------
    >>> fractions = []
    >>> progress = Progress(on_fraction=fractions.append)
    >>> first_half, second_half = progress.split(2)
    >>> first_half.update(0.5)
    >>> second_half.update(0.5)
    >>> fractions
    [0.25, 0.75]
    """

    on_fraction: Callable[[float], None] = _ignore
    on_info: Callable[[str], None] = _ignore
    on_warning: Callable[[str], None] = warnings.warn
    is_cancelled: Callable[[], bool] = _never
    start: float = 0.0
    end: float = 1.0
    warnings: list[str] = field(default_factory=list)
    reached: list[float] = field(default_factory=lambda: [0.0])
    notes: list[str] = field(default_factory=list)
    measured: list[str] = field(default_factory=list)

    def part(self, start: float, end: float) -> Progress:
        """The stretch of this span between two fractions.

        Parameters
        ----------
        start, end : float
            Fractions of this span, from 0 to 1.

        Returns
        -------
        Progress
            The stretch, with the same callbacks and warnings.
        """
        length = self.end - self.start
        return replace(self, start=self.start + start * length, end=self.start + end * length)

    def stages(self, **weights: float) -> SimpleNamespace:
        """Divide this span into consecutive named stretches, each as long as its weight.

        Parameters
        ----------
        **weights : float
            The relative length of each stage, in order. One of weight 0 does not move the bar.

        Returns
        -------
        SimpleNamespace
            A `Progress` under each of the names.

        Examples
        --------
        >>> Progress().stages(reading=1, search=3).search.start
        0.25
        """
        total = sum(weights.values())
        stretches = {}
        before = 0.0
        for name, weight in weights.items():
            after = before + weight
            stretches[name] = self.part(before / total, after / total)
            before = after
        return SimpleNamespace(**stretches)

    def split(self, count: int) -> list[Progress]:
        """Divide this span into equal stretches.

        Parameters
        ----------
        count : int
            The number of stretches.

        Returns
        -------
        list of Progress
            The stretches, in order.
        """
        return [self.part(index / count, (index + 1) / count) for index in range(count)]

    def rest(self) -> Progress:
        """What is left of this span, for steps whose number is not known.

        Returns
        -------
        Progress
            The stretch from the last fraction reported to the end of this span.
        """
        start = min(max(self.start, self.reached[0]), self.end)
        return replace(self, start=start)

    def redirected(self, on_fraction: Callable[[float], None] = _ignore) -> Progress:
        """A span for an inner job that has a bar of its own, or is too short to move one.

        Parameters
        ----------
        on_fraction : callable, optional
            Called with the fraction of the inner job that is done. By default nobody is told.

        Returns
        -------
        Progress
            A new span from 0 to 1, with the same messages and Cancel.
        """
        return replace(self, on_fraction=on_fraction, start=0.0, end=1.0, reached=[0.0])

    def quiet(self) -> Progress:
        """The same span for repeated inner runs, whose messages would only be noise.

        Returns
        -------
        Progress
            It moves the bar and honours Cancel, but passes on no log line or warning.
        """
        return replace(
            self, on_info=_ignore, on_warning=_ignore, warnings=[], notes=[], measured=[]
        )

    def check(self) -> None:
        """Honour Cancel, without moving the bar.

        Raises
        ------
        CancelledError
            If the user has asked to stop.
        """
        if self.is_cancelled():
            raise CancelledError

    def update(self, fraction: float) -> None:
        """Report the fraction of this span that is done, and honour Cancel.

        Parameters
        ----------
        fraction : float
            From 0 to 1. A value beyond those is taken as the nearer of them.

        Raises
        ------
        CancelledError
            If the user has asked to stop.
        """
        fraction = min(max(fraction, 0.0), 1.0)
        reached = self.start + fraction * (self.end - self.start)
        self.reached[0] = reached
        self.on_fraction(reached)
        self.check()

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        """Iterate, reporting progress and honouring Cancel before each item.

        Parameters
        ----------
        items : sequence
            Each takes an equal share of this span.

        Yields
        ------
        object
            The items, in order.
        """
        for done, item in enumerate(items):
            self.update(done / len(items))
            yield item

    def checking(self, items: Iterable[Item]) -> Iterator[Item]:
        """Iterate over many small items, and honour Cancel now and then.

        Parameters
        ----------
        items : iterable
            Their number need not be known, since the bar does not move.

        Yields
        ------
        object
            The items, in order.
        """
        for done, item in enumerate(items):
            if done % _ITEMS_BETWEEN_CHECKS == 0:
                self.check()
            yield item

    def info(self, message: str) -> None:
        """Write a line to the log.

        Parameters
        ----------
        message : str
            The text, which is passed to `on_info`.
        """
        self.on_info(message)

    def note(self, message: str) -> None:
        """Log once what was done to the input, and keep it for the report.

        Parameters
        ----------
        message : str
            The text. If it is new, it is passed to `on_info`, and kept in `notes`.
        """
        if message not in self.notes:
            self.notes.append(message)
            self.on_info(message)

    def warn(self, message: str) -> None:
        """Warn once, however often the cause recurs.

        Parameters
        ----------
        message : str
            The text. If it is new, it is passed to `on_warning`, and kept in `warnings` for
            reports to repeat.
        """
        if message not in self.warnings:
            self.warnings.append(message)
            self.on_warning(message)
