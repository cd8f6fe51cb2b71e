"""A table of results, with the role of each column that is known to have one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ...samples.coded_columns import coded
from ...samples.labels import Labels, distinct_counts, group_numbers
from ..tables.words import is_not_measured, is_result
from ..vectors.features import Features
from .stated import StatedRole
from .titles import title_rank

_CELLS_TO_JUDGE = 400


@dataclass(frozen=True)
class ResultSheet:
    """A `layer` that holds results or describes samples.

    `roles` are by column: first the user's, and then those that were found. The `wanted` columns
    were asked for as results, and so have no other role.
    """

    layer: Features
    roles: dict[str, StatedRole]
    stated: frozenset[str]
    wanted: frozenset[str]
    is_tidy: bool = False
    _labels: dict[str, Labels] = field(default_factory=dict, repr=False)
    _examples: dict[str, list[str]] = field(default_factory=dict, repr=False)

    @staticmethod
    def of(layer: Features, stated: Sequence[StatedRole], wanted: Sequence[str]) -> ResultSheet:
        """With those of the user's roles and fields that the layer has columns for."""
        roles = {}
        for role in stated:
            with suppress(InputError):
                column = layer.field_name(role.column)
                roles[column] = replace(role, column=column)
        wanted_columns = [column_named(layer, name) for name in wanted]
        return ResultSheet(layer, roles, frozenset(roles), frozenset(filter(None, wanted_columns)))

    @property
    def name(self) -> str:
        """What messages call it."""
        return self.layer.name

    def __len__(self) -> int:
        return len(self.layer.geometries)

    def with_role(self, column: str, role: str, detail: str = "") -> ResultSheet:
        """A copy in which a column has a role. A blank column changes nothing."""
        if not column:
            return self
        return replace(self, roles={**self.roles, column: StatedRole(column, role, detail)})

    def columns_for(self, role: str) -> list[str]:
        """The columns that have a role."""
        return [column for column, known in self.roles.items() if known.role == role]

    def column_for(self, role: str) -> str:
        """The first column that has a role, or a blank."""
        return next(iter(self.columns_for(role)), "")

    @property
    def sample_column(self) -> str:
        """The column of sample numbers, or a blank."""
        return self.column_for("name") or self.column_for("sample")

    def free_columns(self) -> list[str]:
        """The columns that hold anything, have no role yet, and were not asked for."""
        taken = self.wanted | self.roles.keys()
        return [
            title for title in self.layer.columns if title not in taken and self.examples(title)
        ]

    def titled(self, role: str) -> list[str]:
        """The free columns whose titles suggest a role, the likeliest first."""
        ranks = {title: title_rank(title, role) for title in self.free_columns()}
        found = {title: rank for title, rank in ranks.items() if rank is not None}
        return sorted(found, key=found.__getitem__)

    def labels(self, column: str) -> Labels:
        """A column as text. A blank name gives blanks."""
        if column not in self._labels:
            if column:
                self._labels[column] = Labels.of(self.layer.columns[column])
            else:
                self._labels[column] = Labels.repeated("", len(self))
        return self._labels[column]

    def examples(self, column: str) -> list[str]:
        """Some of a column's distinct texts, from all of its length."""
        if column not in self._examples:
            distinct = self.labels(column).names[1:]
            self._examples[column] = list(distinct[:: len(distinct) // _CELLS_TO_JUDGE + 1])
        return self._examples[column]

    def share(self, column: str, test: Callable[[str], object]) -> float:
        """The share of a column's distinct texts that pass a test."""
        examples = self.examples(column)
        return sum(bool(test(text)) for text in examples) / max(len(examples), 1)

    def share_of_rows(self, column: str, test: Callable[[str], object]) -> float:
        """The same of its rows that say anything. One odd row among two depths is little."""
        labels = self.labels(column)
        if len(labels.names) > _CELLS_TO_JUDGE:
            return self.share(column, test)
        is_said = labels.each(lambda text: not is_not_measured(text))
        passes = labels.each(lambda text: bool(text and test(text)))
        return float(passes[is_said].sum() / max(is_said.sum(), 1))

    def holds_results(self, column: str) -> bool:
        """Whether a column is mostly of numbers and non-detects."""
        return self.share(column, is_result) >= 0.5

    @cached_property
    def sample_groups(self) -> Array:
        """A number for each row, which the rows of one sample share, or else of one place."""
        numbers = self.labels(self.sample_column or self.column_for("site"))
        places = self.layer.geometries
        if not any(places):
            return group_numbers(np.where(numbers.is_given, numbers.codes, -np.arange(len(self))))
        codes, distinct = coded(places)
        has_no_place = np.array([place is None for place in distinct])[codes]
        return group_numbers(codes, numbers.codes * has_no_place)

    def varies_within_samples(self, column: str) -> bool:
        """Whether the rows of one sample or place often differ in a column."""
        counts = distinct_counts(self.sample_groups, self.labels(column).codes)
        return bool(np.mean(counts > 1) >= 0.3)


def column_named(layer: Features, name: str) -> str:
    """The column that has a name in any letter case, or a blank."""
    if name in layer.columns:
        return name
    matches = [title for title in layer.columns if title.casefold() == name.strip().casefold()]
    if len(matches) == 1:
        return matches[0]
    return "" if matches else layer.aliases.get(name, "")
