"""The report on exploration targets, and their verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..design.annealing import Design
from ..design.baselines import Comparison
from ..design.layout import Layout
from ..numerics.arrays import Array
from ..prospectivity.trials import Finds, pool_finds
from ..words import by_count, counted, listed
from . import citations
from .evidence import AssessedModel, add_model, draw_known, draw_prospectivity, model_method
from .maps import draw_sites, map_size
from .page import Page
from .sections import PURPOSIVE, RunRecord, add_closing, add_comparison, add_convergence

_ANNEALING_METHOD = (
    "Targets were placed on prospective cells by spatial simulated annealing (Debba 2006, eq. "
    "4.15), and ranked by the number of prospective cells and the mean value in their zones "
    f"(section 4.4.2). {PURPOSIVE}"
)
_BEST_FIRST_METHOD = (
    "Each target in turn took the prospective cell whose zone holds the most, clear of the zones "
    "before it. They are ranked by the sum of the map over their zones. They are purposive, not a "
    "probability sample."
)
_MOST_OUTLINES = 500
_MOST_TARGET_ROWS = 200


@dataclass(frozen=True)
class TargetChecks:
    """How targets fared on occurrences that did not place them.

    Attributes
    ----------
    has_model, is_calibrated : bool
        Whether the map's model is at hand, and if so whether its probabilities add up.
    has_known : bool
        Whether the occurrences that the map was made from are at hand.
    in_folds : Finds or None
        By cross-validation, in blocks of `block_side` metres.
    share_kept : float or None
        If there are constraints, the share of the posterior in unconstrained zones that the
        targets' hold. Cross-validation has no constraints.
    validated, validated_apart : Finds or None
        Of the user's validation occurrences, and of those over `gap` metres from any known one.
    """

    has_model: bool = False
    has_known: bool = False
    is_calibrated: bool = True
    in_folds: Finds | None = None
    block_side: float = 0.0
    share_kept: float | None = None
    gap: float = 0.0
    validated: Finds | None = None
    validated_apart: Finds | None = None

    @property
    def pooled(self) -> Finds | None:
        """The finds that can test the targets against chance, or None if there are none."""
        parts = [finds for finds in (self.in_folds, self.validated_apart) if finds is not None]
        return pool_finds(parts) if parts else None

    @property
    def found_share(self) -> float | None:
        """The share found in cross-validation, less what the constraints cost."""
        if self.in_folds is None:
            return None
        share = self.in_folds.found / self.in_folds.occurrences
        return share if self.share_kept is None else share * self.share_kept

    @property
    def beats_chance(self) -> bool:
        return self.pooled is not None and self.pooled.beats_chance

    @property
    def supports_expected(self) -> bool:
        """Whether the map's sum over a zone may be given. A model's is a count of deposits."""
        return not self.has_model or (self.is_calibrated and self.beats_chance)


@dataclass(frozen=True)
class RankedTargets:
    """Targets in order of rank. `notes` say how their number and `radius` came about."""

    layout: Layout
    annealing: tuple[Design, Comparison] | None
    sites: Array
    outlines: Sequence[Array]
    radius: float
    columns: dict[str, Any]
    checks: TargetChecks
    notes: list[str]


def chance_warning(checks: TargetChecks) -> str:
    """The warning that opens the verdict, unless the targets beat chance or nothing could say."""
    pooled = checks.pooled
    if pooled is not None and not pooled.beats_chance:
        return (
            "These targets are no better than chance, as far as held-out occurrences can show "
            f"(p = {pooled.p_value:.2g}). Seek better evidence, or more occurrences of one type, "
            "before you spend on them."
        )
    if pooled is None and checks.has_model:
        return (
            "These targets may be no better than chance. They could not be tested, since "
            "the occurrences lie in too few blocks to hold some out, or the targets do not fit "
            "without them."
        )
    if pooled is None and checks.validated is not None:
        return (
            "These targets may be no better than chance. They could not be tested, since every "
            f"validation occurrence is within {_distance(checks.gap)} of a known one, which the "
            "map was made to find."
        )
    return ""


def verdict_sentences(ranked: RankedTargets) -> list[str]:
    """The verdict, but for any warning: the targets, what they found, and what is known at them."""
    checks = ranked.checks
    count = len(ranked.sites)
    opening = (
        f"{counted(count, 'target')}, numbered from the best, with "
        f"{by_count(count, 'a zone', 'zones')} of {_distance(ranked.radius)} radius."
    )
    if checks.pooled is not None and checks.beats_chance:
        p_value = f"p = {checks.pooled.p_value:.2g}"
        opening += f" On held-out occurrences, such targets beat chance ({p_value})."
    sentences = [opening]
    if checks.in_folds is not None:
        finds = checks.in_folds
        sentences.append(
            f"In cross-validation, with occurrences held out in blocks of "
            f"{_distance(checks.block_side)} and the model made again without them, such zones "
            f"held {finds.found} of the {finds.occurrences} "
            f"({finds.found / finds.occurrences:.0%}). {_random_finds(finds)}"
        )
    if checks.share_kept is not None:
        sentences.append(
            f"That test had no constraints. With yours the zones hold {checks.share_kept:.0%} as "
            f"much of the map's probability, so they may find about {checks.found_share:.1%} of "
            "new occurrences."
        )
    if checks.validated is not None:
        sentences.append(_validation_finds(checks, checks.validated))
    if "known_inside" in ranked.columns:
        sentences.append(_known_ground(ranked))
    if not checks.supports_expected:
        reason = "its probabilities are too high" if checks.beats_chance else "it is unproven"
        sentences.append(f"The model gives no expected number of deposits, since {reason}.")
    return sentences


def _distance(metres: float) -> str:
    rounded = float(f"{metres:.3g}")
    if rounded >= 1000:
        return f"{rounded / 1000:,g} km"
    return f"{rounded:g} m"


def _random_finds(finds: Finds) -> str:
    return (
        f"Moved at random they held {finds.by_chance.mean():.1f} on average, and random zones on "
        f"prospective ground held {finds.prospective:.1f}."
    )


def _validation_finds(checks: TargetChecks, finds: Finds) -> str:
    """What the zones hold of the validation occurrences, and how many of those are a fair test."""
    occurrences = counted(finds.occurrences, "validation occurrence")
    sentences = f"The zones hold {finds.found} of the {occurrences}. {_random_finds(finds)}"
    apart = checks.validated_apart
    if not checks.has_known:
        return f"{sentences} It is assumed that the map was made without these or their neighbours."
    if apart is not None and apart.occurrences < finds.occurrences:
        return (
            f"{sentences} The test against chance takes only those over {_distance(checks.gap)} "
            f"from a known occurrence, of which the zones hold {apart.found} of "
            f"{apart.occurrences}."
        )
    return sentences


def _known_ground(ranked: RankedTargets) -> str:
    """Which targets only lead back to what is known."""
    distances = ranked.columns["nearest_known_m"]
    numbers = np.flatnonzero(ranked.columns["known_inside"]) + ranked.layout.first_number
    if len(numbers) == 0:
        return (
            "No zone holds a known occurrence. The nearest is "
            f"{_distance(distances.min())} from target "
            f"{distances.argmin() + ranked.layout.first_number}."
        )
    zones = counted(len(distances), "zone")
    hold = by_count(len(numbers), "holds", "hold")
    targets = by_count(len(numbers), "target", "targets")
    first = numbers[0]
    return (
        f"{len(numbers)} of the {zones} {hold} a known occurrence: {targets} "
        f"{listed(numbers)}. Target {first} is {_distance(distances[first - 1])} from one. For new "
        "ground only, keep away from known occurrences (AVOID_KNOWN)."
    )


def targets_report(
    ranked: RankedTargets,
    values: Array,
    known: Array,
    assessment: AssessedModel | None,
    record: RunRecord,
) -> str:
    """The report of targets on a map of `values`, and of any model that made the map."""
    page = record.page("Exploration targets")
    page.verdict(chance_warning(ranked.checks), *verdict_sentences(ranked))

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        draw_prospectivity(figure, axes, ranked.layout.grid, values)
        for outline in ranked.outlines[:_MOST_OUTLINES]:
            x, y = outline.T
            axes.plot(x, y, color="#12303f", linewidth=0.7)
        draw_known(axes, known)
        draw_sites(axes, ranked.layout, ranked.layout.places(ranked.sites), name="Targets")

    page.figure(draw, "Targets and their zones, numbered from the best.", map_size(ranked.layout))
    _add_ranking(page, ranked)
    method = ""
    sources: Sequence[str] = (citations.DEBBA,)
    if assessment is not None:
        add_model(page, assessment)
        method, sources = model_method(assessment)
    if ranked.annealing is None:
        method += f" {_BEST_FIRST_METHOD}"
    else:
        design, comparison = ranked.annealing
        add_comparison(page, comparison, "Criterion")
        add_convergence(page, design, "Criterion")
        method += f" {_ANNEALING_METHOD}"
    add_closing(page, record, method.strip(), sources)
    return page.html()


def _add_ranking(page: Page, ranked: RankedTargets) -> None:
    page.heading("Ranking")
    if ranked.notes:
        page.paragraph(" ".join(ranked.notes))
    titles: dict[str, str] = {}
    if ranked.annealing is not None:
        titles.update(rank="Rank", zone_cells="Prospective cells", zone_mean="Mean value")
    if not ranked.checks.has_model:
        titles["expected"] = "Sum of values"
    elif ranked.checks.supports_expected:
        titles["expected"] = "Expected, with the known"
    titles["known_inside"] = "Known inside"
    titles["nearest_known_m"] = "Nearest known (m)"
    titles["hit_dist"] = "Nearest validation occurrence (m)"
    titles["evidence"] = "Evidence at the centre"
    columns: dict[str, Any] = {"Target": ranked.layout.site_numbers(len(ranked.sites))}
    for name, title in titles.items():
        if name in ranked.columns:
            columns[title] = ranked.columns[name]
    if ranked.checks.has_model and "expected" in titles:
        # A count of deposits that is yet to be tried deserves no more than two figures.
        columns[titles["expected"]] = [float(f"{one:.2g}") for one in ranked.columns["expected"]]
    rows = list(zip(*columns.values()))
    page.table(list(columns), rows[:_MOST_TARGET_ROWS], "small")
