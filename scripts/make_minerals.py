"""Measure the built-in minerals from the USGS spectra, and write their figures to core/minerals/catalogue.py."""

from __future__ import annotations

import numpy as np
from scipy.optimize import least_squares

from ..benchmarks.harness import DATA, ROOT
from ..core.io.spectra.libraries import read_library
from ..core.minerals.models import HYDROXYL, IRON, OVERTONE, SPANS, SULPHATE, Shoulders, Stretch
from ..core.numerics.arrays import Array
from ..core.spectral.continuum import remove_continuum
from ..core.spectral.spectrum import Spectrum

# The starts of the samples' names, and for each span the diagnostic absorptions' published positions in nanometres.
SOURCES: dict[str, tuple[str, dict[str, tuple[int, ...]]]] = {
    "alunite": ("Alunite GDS84 Na03|Alunite GDS83 Na63|Alunite GDS82 Na82", {HYDROXYL: (2170,)}),
    "buddingtonite": ("Buddingtonite GDS85|Buddingtonite NHB2301", {HYDROXYL: (2120,)}),
    "calcite": ("Calcite WS272|Calcite HS48.3B|Calcite CO2004", {HYDROXYL: (2338,)}),
    "chlorite": (
        "Chlorite SMR-13.b|Chlorite SMR-13.d|Clinochlore_Fe GDS157 ",
        {HYDROXYL: (2330, 2250)},
    ),
    "copiapite": ("Copiapite GDS21", {IRON: (870,)}),
    "dickite": ("Dickite NMNH106242|Dickite NMNH46967", {HYDROXYL: (2206,)}),
    "dolomite": ("Dolomite HS102.3B|Dolomite COD2005", {HYDROXYL: (2320,)}),
    "epidote": ("Epidote GDS26.a|Epidote GDS26.b|Epidote HS328.3B", {HYDROXYL: (2340, 2255)}),
    "ferrihydrite": ("Ferrihydrite GDS75", {IRON: (950,)}),
    "gibbsite": ("Gibbsite HS423.3B|Gibbsite WS214", {HYDROXYL: (2268,), OVERTONE: (1549,)}),
    "goethite": ("Goethite MPCMA2-B|Goethite_Thin_Film|Goethite0.02+Quartz", {IRON: (930,)}),
    "gypsum": ("Gypsum HS333.3B|Gypsum SU2202", {HYDROXYL: (2215,), SULPHATE: (1750,)}),
    "halloysite": (
        "Halloysite NMNH106236|Halloysite NMNH106237|Halloysite CM13",
        {HYDROXYL: (2206,)},
    ),
    "hematite": (
        "Hematite FE2602|Nanohematite BR93-34B2|Hematite GDS27|Hematite_Thin_Film",
        {IRON: (860,)},
    ),
    "illite": ("Illite IMt-1.a|Illite GDS4 Marblehead|Illite IL105", {HYDROXYL: (2210, 2345)}),
    "jarosite": (
        "Jarosite GDS99|Jarosite GDS24|Jarosite JR2501",
        {HYDROXYL: (2265,), IRON: (915,)},
    ),
    "kaolinite": ("Kaolinite CM9|Kaolinite KGa-1|Kaolinite KGa-2", {HYDROXYL: (2206,)}),
    "montmorillonite": (
        "Montmorillonite SWy-1|Montmorillonite SAz-1|Montmorillonite CM26",
        {HYDROXYL: (2208,)},
    ),
    "muscovite": (
        "Muscovite GDS107|Muscovite GDS108|Muscovite GDS113 Ruby",
        {HYDROXYL: (2200, 2348)},
    ),
    "nontronite": ("Nontronite NG-1.a|Nontronite SWa-1.a", {HYDROXYL: (2288,)}),
    "prehnite": ("Prehnite GDS613.a|Prehnite GDS613.b", {HYDROXYL: (2350,)}),
    "pyrophyllite": (
        "Pyrophyllite PYS1A fine gr|Pyrophyllite PYS1A <850um|Pyrophyllite SU1421",
        {HYDROXYL: (2166, 2319)},
    ),
    "schwertmannite": ("Schwertmannite BZ93-1", {IRON: (920,)}),
    "serpentine": (
        "Antigorite NMNH96917.d|Lizardite NMNHR4687.b|Chrysotile HS323.1B",
        {HYDROXYL: (2325,)},
    ),
    "siderite": ("Siderite HS271.3B", {IRON: (1100,)}),
    "silica": ("Chalcedony CU91-6A|Opal TM8896|Opal WS732", {HYDROXYL: (2230,)}),
    "talc": ("Talc GDS23|Talc TL2702|Talc HS21.3B", {HYDROXYL: (2312,)}),
    "tremolite": (
        "Tremolite HS18.3 |Tremolite NMNH117611|Actinolite HS116.3B",
        {HYDROXYL: (2315,)},
    ),
    "dry vegetation": (
        "Grass_Golden_Dry GDS480|Cheatgrass ANPC1",
        {HYDROXYL: (2100, 2300), IRON: ()},
    ),
    "green vegetation": (
        "Lawn_Grass GDS91 green|Aspen Aspen-1 green-top|Oak Oak-Leaf-1 fresh",
        {IRON: (675,), HYDROXYL: ()},
    ),
}
_MOST_ABSORPTIONS = 7
_HEAD = '''"""The built-in models, which `scripts/generate minerals` measures from Kokaly and others (2017)."""

from .models import HYDROXYL, IRON, OVERTONE, SULPHATE, MineralModel, Stretch

MODELS = (
'''


def samples(library: list[Spectrum], names: str) -> list[Spectrum]:
    """The first record of each that has absolute reflectance."""
    return [
        next(one for one in library if one.name.startswith(name) and "AREF" in one.name)
        for name in names.split("|")
    ]


def mean_logarithm(spectra: list[Spectrum], span: str) -> tuple[Array, Array]:
    wavelengths, values = (
        spectra[0].wavelengths,
        np.log([spectrum.values for spectrum in spectra]).mean(axis=0),
    )
    inside = np.flatnonzero(
        (wavelengths >= SPANS[span][0]) & (wavelengths <= SPANS[span][1]) & np.isfinite(values)
    )
    inside = inside[np.argsort(wavelengths[inside])]
    return wavelengths[inside], values[inside]


def _stretch(span: str, figures: Array, shoulders: tuple[Shoulders, ...] = ()) -> Stretch:
    return Stretch(
        span, tuple(np.exp(figures[:2])), shoulders, tuple(map(tuple, figures[2:].reshape(-1, 3)))
    )


def _fit(span: str, wavelengths: Array, logarithm: Array) -> Array:
    """Absorptions are added where most is unexplained, until that is 3% of the departure from a straight line."""
    (low, high), figures = SPANS[span], np.minimum(logarithm[[0, -1]], -0.01)
    departure = np.std(logarithm - np.polyval(np.polyfit(wavelengths, logarithm, 1), wavelengths))

    def misfit(trial: Array) -> Array:
        return np.log(_stretch(span, trial).reflectance(wavelengths)) - logarithm

    def penalised(trial: Array) -> Array:
        """A small cost of depth keeps broad absorptions from standing in for the continuum."""
        return np.append(misfit(trial), 0.03 * trial[4::3])

    for count in range(1, _MOST_ABSORPTIONS + 1):
        bounds = (
            [-9, -9] + [low - 20, 14, 0] * count,
            [0, 0] + [high + 20, 0.5 * (high - low), 9] * count,
        )
        starts = [
            [wavelengths[misfit(figures).argmax()], max(share * (high - low), 15), 0.02]
            for share in (0.05, 0.25)
        ]
        fits = [
            least_squares(
                penalised, np.append(figures, start), bounds=bounds, x_scale="jac", max_nfev=60
            )
            for start in starts
        ]
        figures = min(fits, key=lambda fit: fit.cost).x
        if np.std(misfit(figures)) < 0.03 * departure:
            break
    return figures


def _shoulders(wavelengths: Array, logarithm: Array, position: float, is_main: bool) -> Shoulders:
    """From the absorption nearest a position, up each side for as long as the spectrum climbs towards its hull.

    Only the main absorption may be a doublet. Another ends at the first ridge, or it would take the main one in.
    """
    depths = 1 - remove_continuum(np.exp(logarithm), wavelengths)
    near = np.flatnonzero(np.abs(wavelengths - position) <= (15 if position > 1400 else 60))
    middle, ends = near[depths[near].argmax()], []
    for step in (-1, 1):
        at = middle
        while 0 <= at + step < len(depths) and (
            (is_main and depths[at] > 0.6 * depths[middle])
            or 0.03 * depths[middle] < depths[at] > depths[at + step]
        ):
            at += step
        ends.append(round(float(wavelengths[at])))
    return ends[0], ends[1]


def _row(name: str, library: list[Spectrum]) -> str:
    stretches = []
    for span, positions in SOURCES[name][1].items():
        wavelengths, logarithm = mean_logarithm(samples(library, SOURCES[name][0]), span)
        fitted = _stretch(span, _fit(span, wavelengths, logarithm))
        levels = tuple(round(float(level), 3) for level in fitted.levels)
        shoulders = tuple(
            _shoulders(wavelengths, logarithm, position, position == positions[0])
            for position in positions
        )
        dips = tuple(
            (round(at), round(width), round(float(depth), 3))
            for at, width, depth in sorted(fitted.absorptions)
        )
        constant = {HYDROXYL: "HYDROXYL", IRON: "IRON", SULPHATE: "SULPHATE", OVERTONE: "OVERTONE"}[
            span
        ]
        lines = "".join(
            f"            {', '.join(map(str, dips[at : at + 4]))},\n"
            for at in range(0, len(dips), 4)
        )
        stretches.append(
            f"        Stretch({constant}, {levels}, {shoulders}, (\n{lines}        )),\n"
        )
    return f'    MineralModel("{name}", (\n{"".join(stretches)}    )),\n'


if __name__ == "__main__":
    usgs = read_library(DATA / "spectra/envi_sli/s07_AV95_envi.sli")
    rows = "".join(_row(name, usgs) for name in SOURCES)
    (ROOT / "core/minerals/catalogue.py").write_text(f"{_HEAD}{rows})  # fmt: skip\n", "utf-8")
