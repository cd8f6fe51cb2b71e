"""Segmentation by iterated conditional modes (Besag 1986; Debba 2006, eq. 2.1-2.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..imagery.blocks import Image, read_cells, report_coverage, strips
from ..numerics.arrays import Array
from ..numerics.matrices import multiply
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.compilation import jit, lanes, pick
from ..runtime.limits import require_memory
from .clustering import ClassCountCurve, class_count_curve, k_means

_SAMPLE_SIZE = 10_000
_STRIP_VALUES = 600_000


@dataclass(frozen=True)
class IcmSettings:
    """With a `class_count` of 0 the number is chosen by BIC, up to `most_classes`."""

    class_count: int = 0
    beta: float = 1.5
    seed: int = 1
    most_classes: int = 12
    most_iterations: int = 100
    # The pixels in the study area, if the image has been blanked outside one.
    inside: int | None = None


@dataclass(frozen=True)
class Segmentation:
    """`labels` run from 0, darkest class first, and are -1 for no data."""

    labels: Array
    class_count: int
    iterations: int
    curve: ClassCountCurve | None


@answers_cancel
def segment(
    image: Image, settings: IcmSettings | None = None, progress: Progress | None = None
) -> Segmentation:
    """Start from k-means, and move each pixel to the class that its spectrum and its eight neighbours favour.

    The image is read once for each iteration. Only the labels are held whole.
    """
    settings, progress = settings or IcmSettings(), progress or Progress()
    _, rows, columns = image.shape
    require_memory(
        16.0 * rows * columns, "Segmenting this image", "Clip it to the area of interest."
    )
    # A border of no-data spares the kernel any special case at the edges.
    bordered = np.full((rows + 2, columns + 2), -1, np.int16)
    labels = bordered[1:-1, 1:-1]
    stage = progress.stages(masking=1, start=5, classing=2, sweeps=12)
    for window in stage.masking.each(strips(image)):
        labels[window][np.isfinite(image.read(window)[0])] = 0
    means, curve = _starting_means(image, labels == 0, settings, stage.start)
    classes = _Classes(image, bordered, means, stage.classing)
    enough = classes.sizes.sum() // 100_000
    iterations = 0
    for iterations in range(1, settings.most_iterations + 1):
        # Most runs end early, so the bar slows down instead of counting to the limit.
        span = stage.sweeps.part(1 - 0.9 ** (iterations - 1), 1 - 0.9**iterations)
        if classes.sweep(settings.beta, span) <= enough:
            break
    else:
        progress.info(f"Some pixels were still changing class after {iterations} iterations.")
    present = np.flatnonzero(classes.sizes)
    numbers = np.full(len(means) + 1, -1, np.int16)
    numbers[present[np.argsort(classes.means()[present].sum(axis=1), kind="stable")]] = np.arange(
        len(present)
    )
    wanted = settings.class_count or len(means)
    if len(present) < wanted:
        progress.warn(f"Only {len(present)} of the {wanted} classes kept any pixels.")
    progress.info(f"The segmentation has {len(present)} classes, after {iterations} iterations.")
    return Segmentation(numbers[labels], len(present), iterations, curve)


def _starting_means(
    image: Image, valid: Array, settings: IcmSettings, progress: Progress
) -> tuple[Array, ClassCountCurve | None]:
    cells, stage = np.flatnonzero(valid), progress.stages(reading=1, counting=6, means=3)
    report_coverage(len(cells), image, progress, False, settings.inside)
    # Separate streams, so that naming the number that BIC chose gives the same classes.
    sampling, choosing, starting = map(
        np.random.default_rng, np.random.SeedSequence(settings.seed).spawn(3)
    )
    pixels = read_cells(
        image, sampling.choice(cells, min(len(cells), _SAMPLE_SIZE), replace=False), stage.reading
    )
    if not np.ptp(pixels, axis=0).any():
        raise InputError("The image is constant in the bands used, so it has no strata to find.")
    count, curve = settings.class_count, None
    if count == 0:
        curve = class_count_curve(pixels, settings.most_classes, choosing, stage.counting)
        count = curve.best
        limit = ", the most that were tried" if count == curve.counts[-1] else ""
        progress.info(f"BIC chose {count} classes{limit}.")
    return k_means(pixels, count, starting, 8, stage.means), curve


class _Classes:
    """The labels, and each class's running sums about the image's rough centre."""

    def __init__(self, image: Image, bordered: Array, means: Array, progress: Progress) -> None:
        self.image, self.bordered = image, bordered
        self.centre = means.mean(axis=0).astype(np.float32)
        self.sizes, self.sums, self.squares = (
            np.zeros(len(means), np.int64),
            np.zeros(means.shape),
            0.0,
        )
        for window in progress.each(strips(image, _STRIP_VALUES)):
            block, labels = self._read(window), bordered[1:-1, 1:-1][window]
            valid = labels == 0
            labels[valid] = self._costs(block, means - self.centre).argmin(axis=1)[valid]
            pixels = block[:, valid].astype(float)
            self._count(pixels, labels[valid], 1)
            self.squares += float(np.einsum("ij,ij->", pixels, pixels))

    def _read(self, window: tuple[slice, slice]) -> Array:
        return np.asarray(self.image.read(window) - self.centre[:, None, None], np.float32)

    def _count(self, pixels: Array, labels: Array, sign: int) -> None:
        self.sizes += sign * np.bincount(labels, minlength=len(self.sizes))
        self.sums += (
            sign * np.array([np.bincount(labels, band, len(self.sizes)) for band in pixels]).T
        )

    def means(self) -> Array:
        return np.asarray(self.sums / np.maximum(self.sizes, 1)[:, None])

    @staticmethod
    def _costs(block: Array, means: Array) -> Array:
        """Squared distances to the means, less each pixel's own square, as (rows, classes, columns)."""
        costs = multiply((-2 * means).astype(np.float32), block.reshape(len(block), -1))
        costs = costs.reshape(-1, *block.shape[1:]).transpose(1, 0, 2)
        costs += (means**2).sum(axis=1).astype(np.float32)[:, None]
        return np.ascontiguousarray(costs)

    def sweep(self, beta: float, progress: Progress) -> int:
        """One iteration. Returns the number of pixels that changed class."""
        means, is_empty = self.means(), self.sizes == 0
        variance = max(self.squares - self.sizes @ (means**2).sum(axis=1), 0.0) / self.sizes.sum()
        columns = self.image.shape[2]
        parities = (np.arange(columns) % 2).astype(np.int16)
        least, counts = np.empty(columns, np.float32), np.empty((len(means) + 1, columns), np.int16)
        changes = 0
        for window in progress.each(strips(self.image, _STRIP_VALUES)):
            block, labels = self._read(window), self.bordered[1:-1, 1:-1][window]
            costs, earlier = self._costs(block, means), labels.copy()
            costs[:, is_empty] = np.inf
            _relabel(
                costs,
                self.bordered,
                window[0].start,
                np.float32(beta * variance),
                parities,
                least,
                counts,
            )
            changed = np.nonzero(labels != earlier)
            pixels = block[:, changed[0], changed[1]].astype(float)
            self._count(pixels, earlier[changed], -1)
            self._count(pixels, labels[changed], 1)
            changes += len(changed[0])
        return changes


@jit
def _relabel(
    costs: Array,
    bordered: Array,
    first_row: int,
    reward: float,
    parities: Array,
    least: Array,
    counts: Array,
) -> None:
    """Row by row, even columns and then odd ones: neighbours never change together, so labels cannot oscillate.

    `counts` has a row for each class, for its members in the rows above and below, and a last one for the choices.
    """
    rows, classes, columns = costs.shape
    choices = counts[classes]
    for row in range(rows):
        above, here, below = (
            bordered[first_row + row],
            bordered[first_row + row + 1],
            bordered[first_row + row + 2],
        )
        for label in range(classes):
            _count_members(np.int16(label), above, below, counts[label])
        for parity in range(2):
            for lane in lanes(columns):
                least[lane] = np.inf
            for label in range(classes):
                _offer_class(
                    costs[row, label], np.int16(label), here, counts[label], reward, least, choices
                )
            _adopt(choices, parities, parity, here[1:])


@jit
def _count_members(label: int, above: Array, below: Array, counts: Array) -> None:
    north, north_east, south, south_east = above[1:], above[2:], below[1:], below[2:]
    for lane in lanes(len(counts)):
        upper = (
            np.int16(above[lane] == label)
            + np.int16(north[lane] == label)
            + np.int16(north_east[lane] == label)
        )
        lower = (
            np.int16(below[lane] == label)
            + np.int16(south[lane] == label)
            + np.int16(south_east[lane] == label)
        )
        counts[lane] = upper + lower


@jit
def _offer_class(
    costs: Array,
    label: int,
    here: Array,
    counts: Array,
    reward: float,
    least: Array,
    choices: Array,
) -> None:
    east = here[2:]
    for lane in lanes(len(costs)):
        agreeing = np.int16(
            counts[lane] + np.int16(here[lane] == label) + np.int16(east[lane] == label)
        )
        cost, best, choice = costs[lane] - reward * np.float32(agreeing), least[lane], choices[lane]
        choices[lane] = pick(cost < best, label, choice)
        least[lane] = pick(cost < best, cost, best)


@jit
def _adopt(choices: Array, parities: Array, parity: int, current: Array) -> None:
    for lane in lanes(len(choices)):
        old, new = current[lane], choices[lane]
        current[lane] = pick((parities[lane] == parity) & (old >= 0), new, old)
