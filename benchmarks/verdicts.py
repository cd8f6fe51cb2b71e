"""Judging each row of a benchmark against its target, and the run as a whole."""

from __future__ import annotations

import math
import traceback
from collections.abc import Callable, Mapping

from .known_misses import KNOWN_MISSES

# The rows of this run that fail it, and those that miss only as they are known to.
failures: list[str] = []
known: list[str] = []


def judge(name: str, figure: str, is_met: object) -> None:
    """Print a row. A miss fails the run."""
    print(f"{'met  ' if is_met else 'MISS '} {name}: {figure}", flush=True)
    if not is_met:
        failures.append(name)


def judge_within(
    name: str, figure: str, value: float, least: float = -math.inf, most: float = math.inf
) -> None:
    """As `judge`, for a value that must lie between limits. Only such a row can be a known miss."""

    def shortfall(of: float) -> float:
        return max(least - of, of - most)

    is_met = least <= value <= most
    miss = KNOWN_MISSES.get(name)
    if miss is None:
        judge(name, figure, is_met)
    elif is_met:
        judge(name, f"{figure}. This was a known miss: delete it from known_misses.py", True)
    elif shortfall(value) <= shortfall(miss.figure) + miss.rounding:
        print(f"known {name}: {figure}. {miss.reason}", flush=True)
        known.append(name)
    else:
        judge(name, f"{figure}. This is worse than its known figure of {miss.figure:g}", False)


def run_groups(groups: Mapping[str, Callable[[], None]]) -> int:
    """Run each group, and return the exit code.

    One that ends in an error fails, and the others still run.
    """
    for name, run in groups.items():
        print(f"\n== {name}", flush=True)
        try:
            run()
        except Exception:
            traceback.print_exc()
            judge(name, "it ended in an error", False)
    print(f"\nKnown misses: {'; '.join(known) or 'none'}")
    print(f"Failed: {'; '.join(failures) or 'nothing'}")
    return 1 if failures else 0
