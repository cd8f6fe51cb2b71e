"""What a run's layers and its report are called in the desktop."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

from ....core.words import counted


def run_subject(subject: str, feature: str) -> str:
    """Such as "Alunite", or for one of the features of a layer, "Alunite, North"."""
    if not feature:
        return subject
    # The feature may be the very input that gave the run its subject.
    if feature.startswith(subject):
        return feature
    return f"{subject}, {feature}"


def layer_name(subject: str, label: str, count: int | None) -> str:
    """Such as "Alunite: 30 sites", or "Cd: kriging variance"."""
    content = label
    starts_with_acronym = label[:2].isupper()
    if not starts_with_acronym:
        content = label[0].lower() + label[1:]
    if count is not None and content.endswith(("sites", "targets")) and content.count(" ") < 2:
        singular = content.removeprefix("sampling ").removesuffix("s")
        content = counted(count, singular)
    if subject:
        return f"{subject}: {content}"
    return content[0].upper() + content[1:]


def with_file_name(name: str, destination: str) -> str:
    """Such as "Alunite: 30 sites (north)". The rows of a batch may differ only in their files."""
    file, _, table = destination.partition("|layername=")
    if not Path(file).is_file():
        return name
    return f"{name} ({table or Path(file).stem})"


def unused_names(names: Sequence[str], taken: Collection[str]) -> list[str]:
    """The names of one run's layers. If any is taken, all get the same number."""
    numbered = list(names)
    number = 1
    while any(name in taken for name in numbered):
        number += 1
        numbered = [f"{name} ({number})" for name in names]
    return numbered
