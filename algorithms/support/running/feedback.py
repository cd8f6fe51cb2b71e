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
    """A `Progress` for one run, which reports to QGIS's feedback.

    Any thread may use it, even afterwards, when it says that the run is cancelled.
    """
    relay = _FeedbackRelay(feedback)
    progress = Progress(
        on_fraction=relay.set_fraction,
        on_info=partial(relay.add_message, "pushInfo"),
        on_warning=partial(relay.add_message, "pushWarning"),
        is_cancelled=relay.is_cancelled,
    )
    with watching(progress.check) as step_ends:
        try:
            yield progress
        finally:
            relay.close()
            # Outside the desktop, the process may end with the run.
            if step_ends and QgsApplication.platform() != "desktop":
                feedback.pushInfo(tr("Cancelled. Waiting for the step in hand to end."))
                for step_end in step_ends:
                    step_end.wait()


class _FeedbackRelay:
    """Takes progress and messages from any thread, and passes them on from the run's own.

    Only that thread touches the feedback, which QGIS deletes when the run ends.
    """

    def __init__(self, feedback: Any) -> None:
        self._feedback = feedback
        self._run_thread = get_ident()
        self._fraction = 0.0
        self._is_stopped = False
        # Each is the name of the feedback's method that is to show it, and its text.
        self._messages: deque[tuple[str, str]] = deque()
        self._is_command_line = QgsApplication.platform() == "qgis_process"

    def set_fraction(self, fraction: float) -> None:
        self._fraction = fraction
        self._pass_on()

    def add_message(self, method: str, message: str) -> None:
        if self._is_command_line and message[:1].isdigit():
            # qgis_process prints it straight after the digits of its progress bar.
            message = f" {message}"
        self._messages.append((method, message))
        self._pass_on()

    def is_cancelled(self) -> bool:
        self._pass_on()
        return self._is_stopped

    def close(self) -> None:
        self._pass_on()
        self._feedback = None
        self._is_stopped = True

    def _pass_on(self) -> None:
        """On the run's own thread, bring the feedback up to date and look for Cancel."""
        if self._feedback is None or get_ident() != self._run_thread:
            return
        while self._messages:
            method, message = self._messages.popleft()
            getattr(self._feedback, method)(message)
        self._feedback.setProgress(100 * self._fraction)
        if self._is_command_line:
            # Ctrl-C arrives as an event, which qgis_process itself takes only when the progress
            # bar moves.
            QgsApplication.processEvents()
        self._is_stopped = self._feedback.isCanceled()
