"""What a library's spectra are by their absorptions, which their names may not say."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from ..spectral.spectrum import Spectrum
from .contest import Contest, bands_to_read
from .models import HYDROXYL
from .names import minerals_named, starts_with_mineral
from .references import BY_NAME, TWINS, ReferenceSpectrum, Sensor, in_part

# A spectrum that fits a built-in mineral so well and so deeply is that mineral, whatever it is
# called.
_SURE_FIT = 0.9
_SURE_DEPTH = 0.1
# And so well, even against the name of another.
_OVERRULING_FIT = 0.95


class Resemblance(NamedTuple):
    """The minerals of the built-in reference that a spectrum fits best, if any."""

    minerals: frozenset[str]
    fit: float
    depth: float

    @property
    def is_vegetation(self) -> bool:
        return any("vegetation" in name for name in self.minerals)

    def contradicts(self, named: frozenset[str]) -> bool:
        """Whether the spectrum looks like a mineral that is neither one named nor its twin."""
        if not self.minerals or self.minerals & named:
            return False
        return (self.minerals | named) not in TWINS


def resemblances(sensor: Sensor, spectra: Sequence[Array], part: str) -> list[Resemblance]:
    """What spectra on the sensor's bands look like, in one part."""
    if not spectra:
        return []
    references = in_part(sensor.built_in, part)
    if not references:
        return [Resemblance(frozenset(), 0.0, 0.0) for _ in spectra]
    bands = bands_to_read(sensor, references)
    no_noise = np.zeros(len(spectra[0]))
    contest = Contest(sensor, references, no_noise, bands)
    identified = contest.identify(np.array(spectra).T[bands])
    results = []
    for winner, fit, depth, is_clear in zip(*identified):
        minerals = references[winner].minerals if is_clear else frozenset()
        results.append(Resemblance(minerals, fit, depth))
    return results


def recognise(sensor: Sensor, spectrum: Spectrum) -> Resemblance | None:
    """The built-in mineral or mixture that a spectrum plainly is, if any.

    Iron will not do, since any red soil has it.
    """
    resemblance = resemblances(sensor, [sensor.see(spectrum)], HYDROXYL)[0]
    is_sure = resemblance.fit >= _SURE_FIT and resemblance.depth >= _SURE_DEPTH
    if resemblance.minerals and is_sure and not resemblance.is_vegetation:
        return resemblance
    return None


def minerals_of(sensor: Sensor, spectrum: Spectrum) -> frozenset[str]:
    """The minerals that a spectrum is named for.

    Unless the name starts with one, the spectrum must bear that out.
    """
    named = minerals_named(spectrum.name)
    if starts_with_mineral(spectrum.name) or not named:
        return named
    references = vetted(sensor, [spectrum])
    if not references:
        return frozenset()
    reference, _ = references[0]
    return reference.minerals


def vetted(
    sensor: Sensor, library: Sequence[Spectrum]
) -> list[tuple[ReferenceSpectrum, Resemblance]]:
    """The library's references, each with what it looks like.

    One that is plainly another mineral than it is called competes as that.
    """
    references = []
    for spectrum in library:
        reference = sensor.library_reference(spectrum)
        if reference is not None:
            references.append(reference)
    results = []
    for part in sensor.parts:
        competing = in_part(references, part)
        spectra = [reference.values for reference in competing]
        for reference, resemblance in zip(competing, resemblances(sensor, spectra, part)):
            minerals = _vetted_minerals(reference, resemblance)
            results.append((replace(reference, minerals=minerals), resemblance))
    return results


def _vetted_minerals(reference: ReferenceSpectrum, resemblance: Resemblance) -> frozenset[str]:
    """The minerals that a reference stands for, given its name and what it looks like."""
    named = reference.minerals
    if not named:
        return named
    is_contradicted = resemblance.contradicts(named)
    shows_a_mineral = reference.part == HYDROXYL and not resemblance.is_vegetation
    if shows_a_mineral and is_contradicted and resemblance.fit >= _OVERRULING_FIT:
        return resemblance.minerals
    if starts_with_mineral(reference.name):
        return named
    # A mineral later in a name may be only a place.
    is_unconfirmed = named <= BY_NAME.keys() and (is_contradicted or not resemblance.minerals)
    if is_unconfirmed or resemblance.is_vegetation:
        return frozenset()
    return named
