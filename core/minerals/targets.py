"""One mineral against all of its rivals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from ..spectral.spectrum import Spectrum
from .contest import LEAST_FIT, Contest, bands_to_read, mixture_floor
from .references import TWINS, ReferenceSpectrum, Sensor, in_part
from .vetting import vetted


class RivalFits(NamedTuple):
    """How well each of some pixels fits the target, and its best rival, if it has one.

    A margin is how much better the target fits than that rival.
    """

    fits: Array
    rivals: list[str | None]
    margins: Array


class _PartContests(NamedTuple):
    """The contests in one part of the spectrum."""

    target: Contest
    mixtures: list[Contest]
    rivals: list[Contest]


@dataclass(frozen=True)
class TargetMineral:
    """A mineral against its rivals.

    `references` are the mineral's samples and model, and `mixtures` those that hold it. `noise` is
    for each band.
    """

    name: str
    sensor: Sensor
    noise: Array
    references: Sequence[ReferenceSpectrum]
    mixtures: Sequence[ReferenceSpectrum]
    rivals: Sequence[ReferenceSpectrum]

    def widened(self) -> TargetMineral:
        """The same target, with its mixtures and its twin counted as itself."""
        twins = []
        for pair in TWINS:
            if self.name in pair:
                twins += [frozenset([name]) for name in pair]
        references = [*self.references, *self.mixtures]
        rivals = []
        for rival in self.rivals:
            if rival.minerals not in twins:
                rivals.append(rival)
            elif rival.is_built_in:
                references.append(rival)
        return replace(self, references=references, mixtures=(), rivals=rivals)

    @cached_property
    def bands(self) -> Array:
        """The bands that pixels must be given on."""
        return bands_to_read(self.sensor, [*self.references, *self.mixtures, *self.rivals])

    def _contest(self, references: Sequence[ReferenceSpectrum]) -> Contest:
        return Contest(self.sensor, references, self.noise, self.bands)

    def _split_contests(self, references: Sequence[ReferenceSpectrum]) -> list[Contest]:
        """A contest of the built-in references, and one of the library's.

        The few built-in ones come first, and spare a large library most of the pixels.
        """
        built_in = [reference for reference in references if reference.is_built_in]
        from_library = [reference for reference in references if not reference.is_built_in]
        return [self._contest(group) for group in (built_in, from_library) if group]

    @cached_property
    def _parts(self) -> list[_PartContests]:
        """The contests of each part in which the mineral competes."""
        parts = []
        for part in dict.fromkeys(reference.part for reference in self.references):
            contests = _PartContests(
                target=self._contest(in_part(self.references, part)),
                mixtures=self._split_contests(in_part(self.mixtures, part)),
                rivals=self._split_contests(in_part(self.rivals, part)),
            )
            parts.append(contests)
        return parts

    def wins(self, pixels: Array) -> Array:
        """Whether each pixel is the mineral.

        It is if the mineral's features are there, clear of the noise, and no rival fits better.
        """
        is_won = np.zeros(pixels.shape[1], bool)
        for part in self._parts:
            for chunk in part.target.chunks(len(is_won)):
                prepared = part.target.prepare(pixels[:, chunk])
                target = part.target.identify(prepared)
                unbeaten = np.flatnonzero(target.is_clear & ~is_won[chunk])
                for contest in part.mixtures:
                    floor = mixture_floor(target.fit[unbeaten])
                    mixture = contest.identify(prepared.subset(unbeaten), floor)
                    unbeaten = unbeaten[mixture.winner < 0]
                for contest in part.rivals:
                    rival = contest.identify(prepared.subset(unbeaten), target.fit[unbeaten])
                    unbeaten = unbeaten[rival.winner < 0]
                is_won[chunk.start + unbeaten] = True
        return is_won

    def rival_fits(self, pixels: Array) -> RivalFits:
        """Each pixel's fit and best rival, in the part where a good fit has the widest margin.

        Mixtures that hold the mineral are no rivals here.
        """
        count = pixels.shape[1]
        best = RivalFits(fits=np.zeros(count), rivals=[None] * count, margins=np.zeros(count))
        best_scores = np.full(count, -np.inf)
        for part in self._parts:
            # Where a feature is missing the mineral has no fit, as in the paper.
            fits = part.target.identify(pixels, floor=-1.0).fit
            rival_names, rival_fits = _best_rivals(part.rivals, pixels)
            margins = fits - rival_fits
            # A poor fit scores below every good one.
            scores = np.where(fits >= LEAST_FIT, margins, fits - 2)
            for pixel in np.flatnonzero(scores > best_scores):
                best.fits[pixel] = fits[pixel]
                best.rivals[pixel] = rival_names[pixel]
                best.margins[pixel] = margins[pixel]
            best_scores = np.maximum(scores, best_scores)
        return best


def _best_rivals(contests: list[Contest], pixels: Array) -> tuple[Array, Array]:
    """The name and fit of each pixel's best reference in some contests, or None and 0."""
    names = np.full(pixels.shape[1], None)
    fits = np.zeros(pixels.shape[1])
    for contest in contests:
        rival = contest.identify(pixels, floor=fits)
        is_better = rival.winner >= 0
        fits = np.where(is_better, rival.fit, fits)
        names[is_better] = [contest.references[number].name for number in rival.winner[is_better]]
    return names, fits


def make_target_mineral(
    sensor: Sensor,
    noise: Array,
    minerals: frozenset[str],
    chosen: Spectrum | None,
    library: Sequence[Spectrum],
) -> TargetMineral | None:
    """Set one mineral, or those of a mixture, against the built-in ones and a library.

    None if the sensor sees no absorption of the `minerals`.
    """
    others = [spectrum for spectrum in library if spectrum is not chosen]
    # The built-in minerals that each of the library's other references looks like.
    resembles = {}
    for reference, resemblance in vetted(sensor, others):
        resembles[reference] = resemblance.minerals

    references = [reference for reference in sensor.built_in if reference.minerals == minerals]
    chosen_reference = None if chosen is None else sensor.library_reference(chosen)
    if chosen_reference is not None:
        references.insert(0, chosen_reference)
    if not references:
        return None

    parts = {reference.part for reference in references}
    mixtures = []
    rivals = []
    for reference in [*sensor.built_in, *resembles]:
        if reference.part not in parts:
            continue
        if reference.is_built_in and minerals < reference.minerals:
            mixtures.append(reference)
        # A rock or a soil that shows the mineral's own absorptions is no rival to it.
        held = reference.minerals or resembles[reference]
        if not minerals <= held:
            rivals.append(reference)

    # Another sample speaks for the mineral only if it looks like it, since many are impure.
    for reference, apparent_minerals in resembles.items():
        if reference.minerals == minerals and apparent_minerals == minerals:
            references.append(reference)
    return TargetMineral(
        name=" + ".join(sorted(minerals)),
        sensor=sensor,
        noise=noise,
        references=references,
        mixtures=mixtures,
        rivals=rivals,
    )
