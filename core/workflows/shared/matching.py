"""From a cube and what is sought in it to the ground that is that thing."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...imagery.blocks import Sink, Window, read_cells
from ...imagery.patches import small_patches
from ...io.vectors.shapes import cells_covered
from ...minerals.mapping import MineralMapper
from ...minerals.materials import HOPELESS_ANGLE, TargetMaterial, make_target_material
from ...minerals.models import PARTS
from ...minerals.names import minerals_named
from ...minerals.references import BY_NAME
from ...minerals.targets import RivalFits, TargetMineral, make_target_mineral
from ...minerals.verdicts import doubts, reference_doubts
from ...minerals.vetting import minerals_of, recognise
from ...numerics.arrays import Array
from ...runtime.parallel import run_ahead
from ...spectral.bands import References
from ...spectral.minerals import (
    ALTERATION_RANGE,
    CLEAR_DEPTH,
    POOR_ANGLE,
    Match,
    Weighting,
    match_spectrum,
    match_winners,
)
from ...spectral.spectrum import Spectrum
from ..calling import Progress
from ..calling.sources import shapes_on
from ..calling.streams import discard
from .images import Thresholds, on_bands
from .references import Scene, Sought

_REMEDY = "To take the pixels most like it in any case, set RIVALS to none."


@dataclass(frozen=True)
class Matching:
    """`judge` knows the rivals, if there can be any. `match.ground` is set where they have decided the ground."""

    scene: Scene
    wanted: References
    noted: dict[str, str]
    judge: TargetMineral | TargetMaterial | None
    match: Match
    weighting: Weighting

    def standings(self, cells: Array, progress: Progress) -> RivalFits:
        """At the sites, with a warning if those do not bear the design out."""
        if self.judge is None:
            return RivalFits(
                np.full(len(cells), np.nan), [None] * len(cells), np.full(len(cells), np.nan)
            )
        found = self.judge.standings(
            read_cells(self.scene.cube.image(self.judge.bands), cells, progress).T
        )
        for doubt in doubts(
            self.wanted.names[0],
            found,
            isinstance(self.judge, TargetMineral),
            self.match.ground is not None,
        ):
            progress.warn(doubt)
        return found


def find_quarry(
    scene: Scene, sought: Sought, spectrum: Spectrum, library: list[Spectrum]
) -> tuple[TargetMineral | None, str]:
    """The mineral that a spectrum stands for. Without one, why a mineral cannot be told, or nothing if it is none."""
    sensor, is_built_in = scene.sensor, sought.mineral != "none"
    minerals = frozenset() if sought.reference is not None else minerals_of(sensor, spectrum)
    chosen = None if is_built_in or not minerals else spectrum
    if not minerals and (known := recognise(sensor, spectrum)) is not None:
        scene.progress.info(
            f"'{spectrum.name}' has the absorptions of {' + '.join(sorted(known.minerals))}, and is sought as that."
        )
        minerals, library = known.minerals, [one for one in library if minerals_named(one.name)]
    if not minerals:
        return None, ""
    if (quarry := make_target_mineral(sensor, scene.noise, minerals, chosen, library)) is not None:
        for doubt in reference_doubts(quarry, chosen):
            scene.progress.warn(doubt)
        return quarry, ""
    if (model := BY_NAME.get(min(minerals))) is not None and not any(
        one.name == model.name for one in sensor.built_in
    ):
        return None, sensor.why_blind(model)
    spans = " or ".join("{:.0f}-{:.0f} nm".format(*PARTS[part]) for part in sensor.parts)
    if len(sensor.parts) < len(PARTS):
        return (
            None,
            f"This sensor has too few bands where '{spectrum.name}' absorbs to tell it from other minerals.",
        )
    raise InputError(
        f"'{spectrum.name}' has no absorption {CLEAR_DEPTH:.0%} deep in {spans}, or only that of rust, so it cannot "
        f"be told from other minerals in this image. {_REMEDY}"
    )


def match_ground(
    scene: Scene,
    sought: Sought,
    thresholds: Thresholds,
    inside: Array,
    count: int,
    progress: Progress,
) -> Matching:
    """With blank thresholds the rivals decide the ground, which must have room for `count` sites."""
    weighting, cube, stage = thresholds.rule(), scene.cube, progress.stages(matching=1, competing=1)
    competes = (
        sought.rivals == "auto"
        and weighting.angle_threshold is None
        and weighting.fit_threshold is None
    )
    [spectrum], library = sought.spectra(scene, several=False)
    try:
        quarry, blindness = find_quarry(scene, sought, spectrum, library)
    except InputError:
        if competes:
            raise
        quarry, blindness = None, ""
    if blindness and competes:
        progress.warn(
            f"{blindness} The sites are on the pixels most like it, and may be on something else."
        )
    competes = competes and not blindness
    wanted, noted = on_bands(
        cube, [spectrum], wavelength_ranges(scene, sought, quarry, competes), progress
    )
    need = _Need(inside, count, weighting.least_patch)
    if competes and quarry is not None:
        return Matching(
            scene,
            wanted,
            noted,
            quarry,
            _match_mineral(scene, quarry, wanted, library, need, progress),
            weighting,
        )
    match = match_spectrum(cube.image(wanted.bands), wanted, stage.matching)
    if blindness:
        return Matching(scene, wanted, noted, None, match, weighting)
    judge = quarry or make_target_material(scene.sensor, scene.noise, wanted, library)
    if competes and isinstance(judge, TargetMaterial):
        known = shapes_on(sought.reference, cube.grid, progress)
        own = np.empty(0) if known is None else match.angle[cells_covered(known, cube.grid)]
        match = replace(
            match, ground=_material_ground(scene, judge, match, own, need, stage.competing)
        )
        # It has no absorption to fit.
        weighting = (
            replace(weighting, function="scaled") if weighting.function == "combined" else weighting
        )
    return Matching(scene, wanted, noted, judge, match, weighting)


def wavelength_ranges(
    scene: Scene, sought: Sought, quarry: TargetMineral | None, competes: bool
) -> str:
    """What `auto` stands for. A built-in model has no values outside its spans."""
    typed = sought.wavelengths.strip().lower()
    if sought.mineral != "none" and typed in ("auto", ""):
        return "{:g}-{:g}".format(
            *PARTS[next(one.part for one in scene.sensor.built_in if one.name == sought.mineral)]
        )
    if typed != "auto" or not competes:
        return sought.wavelengths
    if quarry is None:
        return ""
    low, high = PARTS[quarry.own[0].part]
    return "{:g}-{:g}".format(*(ALTERATION_RANGE if low > ALTERATION_RANGE[0] else (low, high)))


def winners_only(
    scene: Scene, sought: Sought, spectrum: Spectrum, library: list[Spectrum], classes: Sink
) -> Sink:
    """A sink that clears the class of each pixel that the mineral does not win."""
    try:
        quarry, blindness = find_quarry(scene, sought, spectrum, library)
    except InputError as error:
        quarry, blindness = None, str(error)
    if quarry is None:
        if blindness:
            scene.progress.warn(f"The class map has every pixel. {blindness}")
        return classes
    image = scene.cube.image(quarry.bands)

    def clear(window: Window, values: Array) -> None:
        block = image.read(window)
        classes(window, values * quarry.wins(block.reshape(len(block), -1)).reshape(values.shape))

    return clear


def _winners(judge: TargetMineral | TargetMaterial, block: Array, among: Array) -> Array:
    won, pixels = among & np.isfinite(block[0]), block.reshape(len(block), -1)
    if won.any():
        won[won] = judge.wins(pixels if won.all() else pixels.compress(won.ravel(), axis=1))
    return np.asarray(won)


def _won_cells(
    scene: Scene, judge: TargetMineral | TargetMaterial, among: Array, progress: Progress
) -> Array:
    image, won = scene.cube.image(judge.bands), np.zeros(among.shape, bool)

    def decide(window: Window) -> None:
        if among[window].any():
            won[window] = _winners(judge, image.read(window), among[window])

    list(run_ahead(decide, image.windows(), progress))
    return won


@dataclass(frozen=True)
class _Need:
    """Ground must be `inside` the study area, and have room for `count` sites in patches large enough to keep."""

    inside: Array
    count: int
    least_patch: int

    def room(self, ground: Array) -> int:
        return int(ground.sum() - small_patches(ground, self.least_patch).sum())


def _match_mineral(
    scene: Scene,
    quarry: TargetMineral,
    wanted: References,
    library: list[Spectrum],
    need: _Need,
    progress: Progress,
) -> Match:
    read = np.append(quarry.bands, np.setdiff1d(wanted.bands, quarry.bands))

    def wins(window: Window, block: Array) -> Array:
        return _winners(quarry, block[: len(quarry.bands)], need.inside[window])

    match = match_winners(
        scene.cube.image(read),
        (wanted.bands[:, None] == read).argmax(axis=1),
        wanted,
        wins,
        progress,
    )
    ground, wider = np.asarray(match.ground), quarry.widened()
    pure, others = need.room(ground), ", ".join(one.name for one in wider.own[len(quarry.own) :])
    mixed = (
        _won_cells(scene, wider, need.inside, progress.redirected())
        if pure < need.count and others
        else ground
    )
    if pure < need.count <= need.room(mixed):
        progress.warn(
            f"Too few cells ({pure:,}) are plainly {quarry.name}, so ground that fits any of these is used too: "
            f"{others}. That is less sure: check the spectra in the report."
        )
        match = match_spectrum(
            scene.cube.image(wanted.bands), wanted, progress.redirected().quiet()
        )
        return replace(match, ground=mixed)
    if pure == 0:
        mapper = MineralMapper(scene.sensor, scene.noise, library)
        held = mapper.run(
            scene.cube.image(mapper.bands),
            need.inside,
            discard,
            discard,
            progress.redirected().quiet(),
        )
        cause = (
            f"it wins only patches of fewer than {need.least_patch} cells (MIN_PATCH)"
            if ground.any()
            else "its absorptions are missing or lost in the noise, or something else fits better"
        )
        raise InputError(
            f"No ground is {quarry.name}: {cause}. {held.summary()} 'Mineral map' shows where. {_REMEDY}"
        )
    rivals = len({one.name for one in quarry.rivals})
    progress.info(
        f"{ground.sum():,} cells are {quarry.name}: its absorptions are there, and fit better than {rivals:,} rivals'."
    )
    return match


def _material_ground(
    scene: Scene,
    material: TargetMaterial,
    match: Match,
    own: Array,
    need: _Need,
    progress: Progress,
) -> Array:
    """`own` are the angles of any pixels that the reference was taken from, which show how much it varies."""
    name, angles = material.names[0], np.where(need.inside, match.angle, np.nan)
    if np.isnan(angles).all():
        raise InputError("No pixel has data in the study area.")
    if (least := float(np.nanmin(angles))) > HOPELESS_ANGLE:
        raise InputError(
            f"No ground is like '{name}': the least spectral angle is {least:.2f} rad. {_REMEDY}"
        )
    largest, is_poor = material.largest_angle(angles, match.brightness)
    if np.isfinite(own).sum() >= 3:
        enough = np.nanquantile(angles, min(20 * need.count / np.isfinite(angles).sum(), 1.0))
        largest = min(largest, float(max(1.5 * np.nanquantile(own, 0.9), enough)))
    near = ground = angles <= largest
    if len(material.names) > 1 and need.room(
        ground := _won_cells(scene, material, near, progress)
    ) < min(need.count, need.room(near)):
        cells = np.flatnonzero(lost := near & ~ground)[:: lost.sum() // 50 + 1]
        rivals = material.standings(read_cells(scene.cube.image(material.bands), cells).T).rivals
        better = ", ".join(f"'{rival}'" for rival, _ in Counter(rivals).most_common(5))
        raise InputError(
            f"Too little ground is '{name}': the pixels most like it are more like {better}. {_REMEDY}"
        )
    if is_poor:
        progress.warn(
            f"Even the best pixels are a poor match for '{name}': the least angle is {least:.2f} rad (good: under "
            f"{POOR_ANGLE}). It may be absent, or the image may not be reflectance. Check the spectra in the report."
        )
    progress.info(
        f"'{name}' is not taken for a mineral, and is matched by its whole shape. {ground.sum():,} cells lie within "
        f"{largest:.3f} rad of it, and nearer to it than to any other kind of spectrum given."
    )
    return ground
