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
from .references import TWINS, ReferenceSpectrum, Sensor
from .vetting import vetted


class RivalFits(NamedTuple):
    """For some pixels: how well each fits what is sought, and the name and fit of the best rival, if there is one."""

    fits: Array
    rivals: list[str | None]
    margins: Array


@dataclass(frozen=True)
class TargetMineral:
    """`own` are the mineral's samples and model, and `mixtures` those that hold it. `noise` is for each band."""

    name: str
    sensor: Sensor
    noise: Array
    own: Sequence[ReferenceSpectrum]
    mixtures: Sequence[ReferenceSpectrum]
    rivals: Sequence[ReferenceSpectrum]

    def widened(self) -> TargetMineral:
        """With its mixtures and its twin counted as itself."""
        twins = {frozenset([name]) for pair in TWINS if self.name in pair for name in pair}
        own = [
            *self.own,
            *self.mixtures,
            *(one for one in self.rivals if one.minerals in twins and one.is_built_in),
        ]
        return replace(
            self,
            own=own,
            mixtures=(),
            rivals=[one for one in self.rivals if one.minerals not in twins],
        )

    @cached_property
    def bands(self) -> Array:
        """Those that pixels must be given on."""
        return bands_to_read(self.sensor, [*self.own, *self.mixtures, *self.rivals])

    def _contests(self, entrants: Sequence[ReferenceSpectrum], part: str) -> list[Contest]:
        """The few built-in entrants come first, and spare a large library most of the pixels."""
        groups = [
            [one for one in entrants if (one.part, one.is_built_in) == (part, kind)]
            for kind in (True, False)
        ]
        return [Contest(self.sensor, group, self.noise, self.bands) for group in groups if group]

    @cached_property
    def _rounds(self) -> list[tuple[Contest, list[Contest], list[Contest]]]:
        """In each part: the mineral, its mixtures and its rivals."""
        return [
            (
                Contest(
                    self.sensor,
                    [one for one in self.own if one.part == part],
                    self.noise,
                    self.bands,
                ),
                self._contests(self.mixtures, part),
                self._contests(self.rivals, part),
            )
            for part in dict.fromkeys(one.part for one in self.own)
        ]

    def wins(self, pixels: Array) -> Array:
        """Whether each pixel is the mineral: its features are there, clear of the noise, and no rival fits better."""
        is_won = np.zeros(pixels.shape[1], bool)
        for own, mixtures, rivals in self._rounds:
            for chunk in own.chunks(len(is_won)):
                verdict = own.judge(prepared := own.prepare(pixels[:, chunk]))
                left = np.flatnonzero(verdict.is_clear & ~is_won[chunk])
                for contests, floor in (
                    (mixtures, mixture_floor(verdict.fit)),
                    (rivals, verdict.fit),
                ):
                    for contest in contests:
                        left = left[contest.judge(prepared.part(left), floor[left]).winner < 0]
                is_won[chunk][left] = True
        return is_won

    def standings(self, pixels: Array) -> RivalFits:
        """In the part where a good fit has the widest margin. Mixtures that hold the mineral are no rivals here."""
        count = pixels.shape[1]
        best = RivalFits(np.zeros(count), [None] * count, np.zeros(count))
        ranks = np.full(count, -np.inf)
        for own, _, rivals in self._rounds:
            verdict = own.judge(pixels, -1.0)
            # Where a feature is missing the mineral has no fit, as in the paper.
            fits, rival_fits, names = verdict.fit, np.zeros(count), np.full(count, None)
            for contest in rivals:
                rival = contest.judge(pixels, rival_fits)
                is_better = rival.winner >= 0
                rival_fits = np.where(is_better, rival.fit, rival_fits)
                names[is_better] = [
                    contest.entrants[number].name for number in rival.winner[is_better]
                ]
            own_ranks = np.where(fits >= LEAST_FIT, fits - rival_fits, fits - 2)
            is_best, ranks = own_ranks > ranks, np.maximum(own_ranks, ranks)
            for at in np.flatnonzero(is_best):
                best.fits[at], best.rivals[at], best.margins[at] = (
                    fits[at],
                    names[at],
                    fits[at] - rival_fits[at],
                )
        return best


def make_target_mineral(
    sensor: Sensor,
    noise: Array,
    minerals: frozenset[str],
    chosen: Spectrum | None,
    library: Sequence[Spectrum],
) -> TargetMineral | None:
    """None if the sensor sees no absorption of the `minerals`, which are one, or those of a mixture."""
    name = " + ".join(sorted(minerals))
    looks = {
        one: look.minerals
        for one, look in vetted(sensor, [one for one in library if one is not chosen])
    }
    own = [one for one in sensor.built_in if one.minerals == minerals]
    # Another sample speaks for the mineral only if it looks like it, since many are impure.
    kin = [one for one in looks if one.minerals == minerals == looks[one]]
    if chosen is not None:
        own = sensor.library_entrants([chosen]) + own
    if not own:
        return None
    field = [
        one for one in (*sensor.built_in, *looks) if one.part in {entrant.part for entrant in own}
    ]
    mixtures = [one for one in field if minerals < one.minerals and one.is_built_in]
    # A rock or a soil that shows the mineral's own absorptions is no rival to it.
    rivals = [one for one in field if not minerals <= (one.minerals or looks[one])]
    return TargetMineral(name, sensor, noise, own + kin, mixtures, rivals)
