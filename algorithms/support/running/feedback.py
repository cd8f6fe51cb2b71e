"""From the core's `Progress` to QGIS's feedback."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from threading import get_ident
from typing import Any

from qgis.core import QgsApplication

from ....core.progress import Progress
from ....core.runtime.cancelling import watching
from .resources import tr


@contextmanager
def feedback_progress(feedback: Any) -> Iterator[Progress]:
    """For one run. Any thread may use it, even afterwards, when it says that the run is cancelled."""
    relay = _Relay(feedback)
    progress = Progress(
        relay.move,
        partial(relay.say, "pushInfo"),
        partial(relay.say, "pushWarning"),
        relay.is_cancelled,
    )
    with watching(progress.check) as ends:
        try:
            yield progress
        finally:
            relay.close()
            # Outside the desktop, the process may end with the run.
            if ends and QgsApplication.platform() != "desktop":
                feedback.pushInfo(tr("Cancelled. Waiting for the step in hand to end."))
                for end in ends:
                    end.wait()


class _Relay:
    """Only the run's own thread touches the feedback, which QGIS deletes when the run ends."""

    def __init__(self, feedback: Any) -> None:
        self._feedback, self._thread = feedback, get_ident()
        self._fraction, self._is_stopped = 0.0, False
        self._messages: deque[tuple[str, str]] = deque()
        self._is_command_line = QgsApplication.platform() == "qgis_process"

    def move(self, fraction: float) -> None:
        self._fraction = fraction
        self._pass_on()

    def say(self, method: str, message: str) -> None:
        # qgis_process prints it straight after the digits of its progress bar.
        self._messages.append(
            (method, f" {message}" if self._is_command_line and message[:1].isdigit() else message)
        )
        self._pass_on()

    def is_cancelled(self) -> bool:
        self._pass_on()
        return self._is_stopped

    def close(self) -> None:
        self._pass_on()
        self._feedback, self._is_stopped = None, True

    def _pass_on(self) -> None:
        if self._feedback is None or get_ident() != self._thread:
            return
        while self._messages:
            method, message = self._messages.popleft()
            getattr(self._feedback, method)(message)
        self._feedback.setProgress(100 * self._fraction)
        if self._is_command_line:
            # Ctrl-C arrives as an event, which qgis_process itself takes only when the progress bar moves.
            QgsApplication.processEvents()
        self._is_stopped = self._feedback.isCanceled()
