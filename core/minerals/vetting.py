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
from .references import BY_NAME, TWINS, ReferenceSpectrum, Sensor

# A spectrum that fits a built-in mineral so well and so deeply is that mineral, whatever it is called.
_SURE_FIT, _SURE_DEPTH = 0.9, 0.1
# And so well, even against the name of another.
_OVERRULING_FIT = 0.95


class Look(NamedTuple):
    """The minerals of the built-in entrant that a spectrum fits best, if any."""

    minerals: frozenset[str]
    fit: float
    depth: float

    @property
    def is_vegetation(self) -> bool:
        return any("vegetation" in name for name in self.minerals)

    def contradicts(self, named: frozenset[str]) -> bool:
        return (
            bool(self.minerals) and not self.minerals & named and self.minerals | named not in TWINS
        )


def looks(sensor: Sensor, spectra: Sequence[Array], part: str) -> list[Look]:
    """For spectra on the sensor's bands."""
    if not spectra or not (entrants := [one for one in sensor.built_in if one.part == part]):
        return [Look(frozenset(), 0.0, 0.0)] * len(spectra)
    read = bands_to_read(sensor, entrants)
    verdict = Contest(sensor, entrants, np.zeros(len(spectra[0])), read).judge(
        np.array(spectra).T[read]
    )
    return [
        Look(entrants[at].minerals if is_clear else frozenset(), fit, depth)
        for at, fit, depth, is_clear in zip(*verdict)
    ]


def recognise(sensor: Sensor, spectrum: Spectrum) -> Look | None:
    """The built-in mineral or mixture that a spectrum plainly is. Iron will not do, since any red soil has it."""
    [look] = looks(sensor, [sensor.see(spectrum)], HYDROXYL)
    is_sure = look.minerals and look.fit >= _SURE_FIT and look.depth >= _SURE_DEPTH
    return look if is_sure and not look.is_vegetation else None


def minerals_of(sensor: Sensor, spectrum: Spectrum) -> frozenset[str]:
    """Those that it is named for. Unless the name starts with one, the spectrum must bear that out."""
    if starts_with_mineral(spectrum.name) or not minerals_named(spectrum.name):
        return minerals_named(spectrum.name)
    return frozenset().union(*(one.minerals for one, _ in vetted(sensor, [spectrum])))


def vetted(sensor: Sensor, library: Sequence[Spectrum]) -> list[tuple[ReferenceSpectrum, Look]]:
    """The library's entrants with their looks. One that is plainly another mineral than it is called enters as that."""
    entrants, found = sensor.library_entrants(library), []
    for part in sensor.parts:
        own = [one for one in entrants if one.part == part]
        for one, look in zip(own, looks(sensor, [one.values for one in own], part)):
            is_mineral = part == HYDROXYL and not look.is_vegetation
            if (
                one.minerals
                and is_mineral
                and look.fit >= _OVERRULING_FIT
                and look.contradicts(one.minerals)
            ):
                one = replace(one, minerals=look.minerals)
            elif one.minerals and not starts_with_mineral(one.name):
                is_doubted = one.minerals <= BY_NAME.keys() and (
                    not look.minerals or look.contradicts(one.minerals)
                )
                one = (
                    replace(one, minerals=frozenset()) if is_doubted or look.is_vegetation else one
                )
            found.append((one, look))
    return found
