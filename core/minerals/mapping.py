"""What is in a scene: the winner of each part's competition, pixel by pixel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..imagery.blocks import Image, Sink, Window, report_coverage
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress
from ..runtime.parallel import run_ahead
from ..spectral.spectrum import Spectrum
from .catalogue import MODELS
from .contest import Contest, Verdict, bands_to_read, mixture_floor
from .models import IRON
from .names import minerals_named
from .references import BY_NAME, MIXTURES, ReferenceSpectrum, Sensor
from .vetting import vetted

NOTHING = "No mineral identified"
# A built-in class has the same number in every map.
_NUMBERS = {frozenset([model.name]): number for number, model in enumerate(MODELS, 1)}
_NUMBERS |= {frozenset(pair): number for number, pair in enumerate(MIXTURES, 101)}
_FIRST_OF_LIBRARY = 201


@dataclass(frozen=True)
class MappedClass:
    """One class of one part.

    `spectrum` is its pixels' mean and `reference` its commonest entrant's, on `wavelengths`.
    """

    part: str
    number: int
    name: str
    cells: int
    fit: float
    depth: float
    wavelengths: Array
    spectrum: Array
    reference: Array


@dataclass(frozen=True)
class MineralInventory:
    """The largest classes of each part come first."""

    holdings: list[MappedClass]
    valid_cells: int

    def table(self, cell_area: float) -> dict[str, list[object]]:
        return {
            "group": [one.part for one in self.holdings],
            "class": [one.number for one in self.holdings],
            "name": [one.name for one in self.holdings],
            "cells": [one.cells for one in self.holdings],
            "hectares": [one.cells * cell_area / 1e4 for one in self.holdings],
            "share": [one.cells / self.valid_cells for one in self.holdings],
            "fit": [one.fit for one in self.holdings],
            "depth": [one.depth for one in self.holdings],
        }

    def broad_classes(self) -> list[str]:
        """A library's own minerals in iron's part."""
        own = [
            one.name
            for one in self.holdings
            if one.part == IRON and one.number >= _FIRST_OF_LIBRARY
        ]
        return [name for name in own if minerals_named(name)]

    def summary(self) -> str:
        largest = {one.name: one.cells for one in sorted(self.holdings, key=lambda one: one.cells)}
        shares = [
            f"{name} ({100 * cells / self.valid_cells:.2g}%)".replace("1e+02", "100")
            for name, cells in sorted(largest.items(), key=lambda item: -item[1])
            if cells >= self.valid_cells / 2000
        ]
        return (
            f"The scene holds {', '.join(shares[:10])}."
            if shares
            else "No mineral was identified in the scene."
        )


class MineralMapper:
    """`legend` names the classes by number. Pixels must be given on its `bands`."""

    def __init__(self, sensor: Sensor, noise: Array, library: Sequence[Spectrum] = ()) -> None:
        self._sensor, entrants = (
            sensor,
            [*sensor.built_in, *(one for one, _ in vetted(sensor, library))],
        )
        if all("vegetation" in entrant.name for entrant in entrants):
            raise InputError(
                f"{sensor.why_blind(BY_NAME['kaolinite'])} Nor can it see iron oxides or any other mineral. With a "
                "few broad bands, use a ratio from 'Spectral index'."
            )
        self.bands, self.legend, numbers = (
            bands_to_read(sensor, entrants),
            {0: NOTHING},
            dict(_NUMBERS),
        )
        seen = {one.part for one in entrants if "vegetation" not in one.name}
        groups = [
            [one for one in entrants if one.part == part] for part in sensor.parts if part in seen
        ]
        self.contests = [Contest(sensor, group, noise, self.bands) for group in groups]
        self._pure = [
            [at for at, one in enumerate(contest.entrants) if len(one.minerals) < 2]
            for contest in self.contests
        ]
        self._unmixed = [
            Contest(sensor, [contest.entrants[at] for at in pure], noise, self.bands)
            for contest, pure in zip(self.contests, self._pure)
        ]

        def number(entrant: ReferenceSpectrum) -> int:
            """The samples of one mineral share a class.

            Vegetation whose absorptions are out of sight is only a rival.
            """
            if not entrant.features:
                return 0
            key = entrant.minerals or frozenset([entrant.name])
            found = numbers.setdefault(key, _FIRST_OF_LIBRARY + len(numbers) - len(_NUMBERS))
            self.legend.setdefault(
                found, entrant.name if entrant.is_built_in else " + ".join(sorted(key))
            )
            return found

        # The last is for a pixel with no winner.
        self._classes = [
            np.array([*map(number, contest.entrants), 0], np.float32) for contest in self.contests
        ]

    def run(
        self, image: Image, inside: Array | None, classes: Sink, fits: Sink, progress: Progress
    ) -> MineralInventory:
        """Each sink gets a band for each part."""

        def judge(window: Window) -> tuple[Array, list[Array], int]:
            block = image.read(window)
            pixels = block.reshape(len(block), -1)
            is_valid = np.isfinite(pixels[0]) & (True if inside is None else inside[window].ravel())
            pixels = pixels if is_valid.all() else pixels[:, is_valid]
            maps, sums = np.full((2, len(self.contests), len(is_valid)), np.nan, np.float32), []
            for at, contest in enumerate(self.contests):
                verdict = self._judge(at, pixels)
                winners = np.where(
                    verdict.is_clear & (self._classes[at][verdict.winner] > 0), verdict.winner, -1
                )
                maps[:, at, is_valid] = self._classes[at][winners], verdict.fit * (winners >= 0)
                sums.append(self._sums(contest, winners, [verdict.fit, verdict.depth], pixels))
            return maps.reshape(2, -1, *block.shape[1:]), sums, pixels.shape[1]

        totals, valid, windows = [np.zeros(1)] * len(self.contests), 0, image.windows()
        for window, (maps, sums, count) in zip(windows, run_ahead(judge, windows, progress)):
            classes(window, maps[0])
            fits(window, maps[1])
            totals, valid = [total + own for total, own in zip(totals, sums)], valid + count
        report_coverage(
            valid, image, progress, inside=None if inside is None else int(np.count_nonzero(inside))
        )
        return MineralInventory(
            [one for at, total in enumerate(totals) for one in self._holdings(at, total)], valid
        )

    def _judge(self, at: int, pixels: Array) -> Verdict:
        """A mixture that is not clearly better gives way to a mineral of its own, if that is the best of the pure."""
        entrants, verdict = self.contests[at].entrants, self.contests[at].judge(pixels)
        mixed = np.flatnonzero(
            np.array([*(len(one.minerals) > 1 for one in entrants), False])[verdict.winner]
        )
        pure = self._unmixed[at].judge(pixels.take(mixed, axis=1))
        pure = pure._replace(winner=np.array(self._pure[at])[pure.winner])
        pairs, places = np.unique(
            verdict.winner[mixed] * len(entrants) + pure.winner, return_inverse=True
        )
        is_own = [
            frozenset()
            < entrants[pair % len(entrants)].minerals
            < entrants[pair // len(entrants)].minerals
            for pair in pairs
        ]
        yields = (
            np.array(is_own, bool)[places]
            & pure.is_clear
            & (verdict.fit[mixed] <= mixture_floor(pure.fit))
        )
        for whole, part in zip(verdict, pure):
            whole[mixed[yields]] = part[yields]
        return verdict

    def _sums(self, contest: Contest, winners: Array, figures: list[Array], pixels: Array) -> Array:
        """For each entrant: its pixels, and the sums of their fits, depths and spectra."""
        counts = np.bincount(winners + 1, minlength=len(contest.entrants) + 1)[1:]
        sums = np.zeros((len(counts), 3 + len(self._sensor.parts[contest.part])))
        sums[:, :3] = np.transpose(
            [counts, *(np.bincount(winners + 1, own, len(counts) + 1)[1:] for own in figures)]
        )
        for some in np.array_split(np.flatnonzero(counts), np.count_nonzero(counts) // 64 + 1):
            sums[some, 3:] = multiply(
                (winners == some[:, None]).astype(pixels.dtype), pixels[contest.own].T
            )
        return sums

    def _holdings(self, at: int, sums: Array) -> list[MappedClass]:
        contest, classes, holdings = self.contests[at], self._classes[at][:-1], []
        bands = self._sensor.parts[contest.part]
        for number in np.unique(classes[(sums[:, 0] > 0) & (classes > 0)]).astype(int).tolist():
            total = sums[classes == number].sum(axis=0)
            means, commonest = (
                total / total[0],
                contest.entrants[np.argmax(sums[:, 0] * (classes == number))],
            )
            spectra = self._sensor.wavelengths[bands], means[3:], commonest.values[bands]
            holdings.append(
                MappedClass(
                    contest.part,
                    number,
                    self.legend[number],
                    int(total[0]),
                    means[1],
                    means[2],
                    *spectra,
                )
            )
        return sorted(holdings, key=lambda one: -one.cells)
