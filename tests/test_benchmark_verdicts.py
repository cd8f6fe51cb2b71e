"""What makes a run of the benchmarks fail."""

import pytest

from optisample.benchmarks import verdicts
from optisample.benchmarks.known_misses import KnownMiss
from optisample.benchmarks.outcomes import minerals
from optisample.benchmarks.verdicts import judge, judge_within, run_groups


@pytest.fixture(autouse=True)
def one_known_miss(monkeypatch):
    monkeypatch.setattr(
        verdicts, "KNOWN_MISSES", {"limits": KnownMiss(91.5, 0.05, "Too few sites.")}
    )
    monkeypatch.setattr(verdicts, "failures", [])
    monkeypatch.setattr(verdicts, "known", [])


@pytest.mark.parametrize(
    ("name", "value", "code", "words"),
    [
        ("other limits", 95, 0, "Failed: nothing"),
        ("other limits", 92.9, 1, "Failed: other limits"),
        ("limits", 91.46, 0, "Too few sites."),
        ("limits", 92.5, 0, "Known misses: limits"),
        ("limits", 91.4, 1, "worse than its known figure of 91.5"),
        ("limits", 99, 1, "worse"),
        ("limits", float("nan"), 1, "Failed: limits"),
        ("limits", 94, 0, "delete it"),
    ],
)
def test_only_a_known_miss_that_is_no_worse_passes(capsys, name, value, code, words):
    assert (
        run_groups({"group": lambda: judge_within(name, f"{value}%", value, least=93, most=97)})
        == code
    )
    assert words in capsys.readouterr().out


def test_a_group_that_ends_in_an_error_fails_and_the_next_still_runs(capsys):
    assert (
        run_groups({"broken": lambda: 1 / 0, "next": lambda: judge("speed", "9 times", True)}) == 1
    )
    printed = capsys.readouterr().out
    assert "speed: 9 times" in printed and "Failed: broken" in printed


def test_an_absent_mineral_passes_only_by_the_refusal_that_says_so(monkeypatch, data):
    requests = {"jarosite": {"mineral": "jarosite"}}
    monkeypatch.setattr(minerals, "CUPRITE", data / "cuprite/cuprite_aviris_50x90.bsq")
    minerals._judge_absent("absent", requests)
    assert not verdicts.failures
    monkeypatch.setattr(minerals, "CUPRITE", data / "cuprite/no such scene.bsq")
    minerals._judge_absent("absent", requests)
    assert verdicts.failures == ["absent"]
