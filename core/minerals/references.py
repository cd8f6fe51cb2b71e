"""Who competes on a sensor's bands: the built-in models, their common mixtures, and a library's spectra."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array
from ..spectral.bands import Bands, describe_span
from ..spectral.minerals import CLEAR_DEPTH
from ..spectral.resampling import resample
from ..spectral.spectrum import Spectrum
from .catalogue import MODELS
from .features import absorptions, less_line
from .models import IRON, PARTS, MineralModel, Shoulders
from .names import minerals_named

# Without these, a mixed pixel would go to whichever third mineral lies between its two. Their order numbers classes.
MIXTURES = (
    ("alunite", "kaolinite"),
    ("alunite", "muscovite"),
    ("alunite", "pyrophyllite"),
    ("kaolinite", "muscovite"),
    ("kaolinite", "montmorillonite"),
    ("kaolinite", "calcite"),
    ("kaolinite", "jarosite"),
    ("kaolinite", "dry vegetation"),
    ("montmorillonite", "calcite"),
    ("montmorillonite", "dolomite"),
    ("montmorillonite", "dry vegetation"),
    ("muscovite", "calcite"),
    ("muscovite", "chlorite"),
    ("muscovite", "jarosite"),
    ("muscovite", "dry vegetation"),
    ("calcite", "dry vegetation"),
    ("hematite", "goethite"),
    ("dry vegetation", "green vegetation"),
)
# Samples of each of these are often more like the other's model.
TWINS = ({"kaolinite", "halloysite"}, {"illite", "muscovite"}, {"ferrihydrite", "schwertmannite"})
BY_NAME = {model.name: model for model in MODELS}
# Fewer bands than this in a part would fit some mineral by chance.
LEAST_BANDS = 12
_STAIN_FIT = 0.8


@dataclass(frozen=True, eq=False)
class ReferenceSpectrum:
    """`values` are on all of the sensor's bands, and `features` are the bands of each absorption that must be there."""

    name: str
    minerals: frozenset[str]
    part: str
    values: Array = field(repr=False)
    features: tuple[Array, ...] = field(repr=False)
    is_built_in: bool = False


class Sensor:
    """An image's usable bands, and what can be seen on them."""

    def __init__(self, bands: Bands) -> None:
        self.wavelengths, self.widths = bands.known_wavelengths(), bands.widths
        self.order = np.flatnonzero(bands.usable)[
            np.argsort(self.wavelengths[bands.usable], kind="stable")
        ]
        inside = {part: self.between(*span) for part, span in PARTS.items()}
        self.parts = {
            part: own
            for part, own in inside.items()
            if len(set(self.wavelengths[own])) >= LEAST_BANDS
        }

    def between(self, low: float, high: float) -> Array:
        return self.order[
            (self.wavelengths[self.order] >= low) & (self.wavelengths[self.order] <= high)
        ]

    def see(self, spectrum: Spectrum) -> Array:
        """NaN where the spectrum has no value above zero."""
        with np.errstate(invalid="ignore"):
            values = resample(spectrum, self.wavelengths, self.widths)
            return np.where(values > 0, values, np.nan)

    def filled(self, values: Array, bands: Array) -> Array | None:
        """The values on these bands with small gaps bridged, or None if too much is missing."""
        wavelengths, known = self.wavelengths[bands], np.isfinite(values[bands])
        return (
            np.interp(wavelengths, wavelengths[known], values[bands][known])
            if known.mean() >= 0.9
            else None
        )

    def feature(self, shoulders: Shoulders, values: Array) -> Array | None:
        """The bands from one continuum window to the other, if they reach both and leave no wide gap."""
        (left, right), reach = shoulders, max(0.08 * (shoulders[1] - shoulders[0]), 10.0)
        bands = self.between(left - reach, right + reach)
        bands = bands[np.isfinite(values[bands])]
        steps = np.diff([left, *self.wavelengths[bands], right]) / (right - left)
        # A sensor that ends at 1000 nm still sees the bottom of iron's broad band.
        last_step = 0.55 if right <= PARTS[IRON][1] else 0.35
        return (
            bands
            if len(bands) >= 4 and steps[:-1].max() <= 0.35 and steps[-1] <= last_step
            else None
        )

    def why_blind(self, model: MineralModel) -> str:
        stretch = model.stretches[0]
        (low, high), (left, right) = PARTS[stretch.span], stretch.shoulders[0]
        own = self.wavelengths[self.between(low, high)]
        has = (
            f"has {len(own)} usable bands there"
            if len(own) < LEAST_BANDS
            else "has a gap in that absorption"
        )
        return (
            f"This sensor cannot see {model.name}. That takes at least {LEAST_BANDS} bands in {low:.0f}-{high:.0f} "
            f"nm, spread over its absorption at {left:.0f}-{right:.0f} nm. The image {has}, and covers "
            f"{describe_span(self.wavelengths[self.order])}."
        )

    @cached_property
    def built_in(self) -> list[ReferenceSpectrum]:
        pure = [entrant for model in MODELS for entrant in self._model_entrants(model)]
        found = {(entrant.name, entrant.part): entrant for entrant in pure}
        pairs = [
            [found.get((name, part)) for name in pair] for pair in MIXTURES for part in self.parts
        ]
        return pure + [self._mixture(first, second) for first, second in pairs if first and second]

    def _model_entrants(self, model: MineralModel) -> list[ReferenceSpectrum]:
        """One for each part in which the mineral's main absorption can be seen."""
        values, entrants = self.see(model.spectrum()), []
        seen = [
            [self.feature(shoulders, values) for shoulders in stretch.shoulders]
            for stretch in model.stretches
        ]
        for at, (stretch, own) in enumerate(zip(model.stretches, seen)):
            if stretch.span in self.parts and (not own or own[0] is not None):
                features = [
                    bands
                    for row in (own, *seen[:at], *seen[at + 1 :])
                    for bands in row
                    if bands is not None
                ]
                entrants.append(
                    ReferenceSpectrum(
                        model.name,
                        frozenset([model.name]),
                        stretch.span,
                        values,
                        tuple(features),
                        True,
                    )
                )
        return entrants

    def _mixture(self, first: ReferenceSpectrum, second: ReferenceSpectrum) -> ReferenceSpectrum:
        """In shares that let both be seen alike."""
        bands, logarithms = self.parts[first.part], np.log([first.values, second.values])
        sizes = less_line(logarithms[:, bands], self.wavelengths[bands]).std(axis=1)
        values = np.exp(sizes[::-1] @ logarithms / sizes.sum())
        features = tuple(
            own
            for own in first.features[:1] + second.features[:1]
            if np.isfinite(values[own]).all()
        )
        name, minerals = f"{first.name} + {second.name}", first.minerals | second.minerals
        return ReferenceSpectrum(name, minerals, first.part, values, features, True)

    def library_entrants(self, library: Sequence[Spectrum]) -> list[ReferenceSpectrum]:
        return [entrant for spectrum in library for entrant in self._library_entrant(spectrum)]

    def _library_entrant(self, spectrum: Spectrum) -> list[ReferenceSpectrum]:
        """In the first part where it has a clear absorption. A built-in mineral's sample keeps to that one's part."""
        minerals, values = minerals_named(spectrum.name), self.see(spectrum)
        models = [one for one in self.built_in if one.minerals == minerals and len(minerals) == 1]
        for part in (
            [model.part for model in models]
            if len(minerals) == 1 and minerals <= BY_NAME.keys()
            else self.parts
        ):
            if (filled := self.filled(values, bands := self.parts[part])) is None:
                continue
            if part == IRON and self._is_stain(minerals, filled):
                continue
            own = np.full(len(values), np.nan)
            own[bands] = filled
            dips = [
                dip for dip in absorptions(self.wavelengths[bands], filled) if dip[0] >= CLEAR_DEPTH
            ]
            main = [
                self.feature(shoulders, own)
                for depth, _, shoulders in dips[:2]
                if depth > 0.4 * dips[0][0]
            ]
            if features := tuple(one for one in main if one is not None):
                entrant = ReferenceSpectrum(spectrum.name, minerals, part, own, features)
                return [_with_other_features(entrant, models, bands)]
        return []

    @cached_property
    def _iron(self) -> tuple[list[ReferenceSpectrum], Array]:
        """The built-in iron minerals, and their shapes in that part."""
        own = [one for one in self.built_in if one.part == IRON and "vegetation" not in one.name]
        shapes = np.array([self._iron_shape(one.values[self.parts[IRON]]) for one in own])
        return own, shapes.reshape(-1, len(self.parts[IRON]))

    def _iron_shape(self, values: Array) -> Array:
        shape = less_line(np.log(values), self.wavelengths[self.parts[IRON]])
        return np.asarray(shape / max(float(np.linalg.norm(shape)), 1e-9))

    def _is_stain(self, minerals: frozenset[str], values: Array) -> bool:
        """A trace of rust gives any sample iron's broad absorptions, and any red ground would then fit it."""
        entrants, shapes = self._iron
        fits = shapes @ self._iron_shape(values)
        return bool((fits >= _STAIN_FIT).any()) and not minerals & entrants[fits.argmax()].minerals


def _with_other_features(
    entrant: ReferenceSpectrum, models: list[ReferenceSpectrum], bands: Array
) -> ReferenceSpectrum:
    """A sample of gypsum or jarosite needs the absorptions that its model has outside the part. Iron needs all."""
    for model in (model for model in models if model.part == entrant.part):
        outside = tuple(
            own for own in model.features if model.part == IRON or not np.isin(own, bands).any()
        )
        values = np.where(np.isnan(entrant.values), model.values, entrant.values)
        return replace(
            entrant, values=values, features=entrant.features * (model.part != IRON) + outside
        )
    return entrant
