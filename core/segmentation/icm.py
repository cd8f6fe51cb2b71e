"""Segmentation by iterated conditional modes (Besag 1986; Debba 2006, eq. 2.1-2.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..imagery.blocks import Image, read_cells, report_coverage, strips
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from ..runtime.compilation import jit, lanes, pick
from ..runtime.limits import require_memory
from ..words import by_count
from .class_count import ClassCountCurve, class_count_curve
from .clustering import k_means
from .products import pixel_products

# The pixels that the first means are found from.
_SAMPLE_SIZE = 10_000
_STRIP_VALUES = 600_000
# The labels have settled when no more than one pixel in so many changes class.
_PIXELS_PER_CHANGE = 100_000


@dataclass(frozen=True)
class IcmSettings:
    """The settings of a segmentation.

    With a `class_count` of 0 the number is automatic, up to `most_classes`. `beta` is how much a
    pixel's neighbours count beside its spectrum.
    """

    class_count: int = 0
    beta: float = 1.5
    seed: int = 1
    most_classes: int = 12
    most_iterations: int = 100
    # The pixels in the study area, if the image has been blanked outside one.
    inside: int | None = None


@dataclass(frozen=True)
class Segmentation:
    """A map of classes. `labels` run from 0, darkest class first, and are -1 for no data."""

    labels: Array
    class_count: int
    iterations: int
    curve: ClassCountCurve | None


@answers_cancel
def segment(
    image: Image, settings: IcmSettings | None = None, progress: Progress | None = None
) -> Segmentation:
    """Segment an image into classes that are alike in spectrum and hang together on the ground.

    It starts from k-means, and moves each pixel to the class that its spectrum and its eight
    neighbours favour. The image is read once for each iteration. Only the labels are held whole.
    """
    settings = settings or IcmSettings()
    progress = progress or Progress()
    _, rows, columns = image.shape
    require_memory(
        16.0 * rows * columns, "Segmenting this image", "Clip it to the area of interest."
    )
    # A border of no-data spares the kernel any special case at the edges.
    bordered = np.full((rows + 2, columns + 2), -1, np.int16)
    labels = bordered[1:-1, 1:-1]
    stage = progress.stages(masking=1, start=5, classing=2, sweeps=12)
    for window in stage.masking.each(strips(image)):
        has_data = np.isfinite(image.read(window)[0])
        labels[window][has_data] = 0
    means, curve = _starting_means(image, labels == 0, settings, stage.start)
    classes = _RunningClasses(image, bordered, means, stage.classing)
    iterations = _sweep_until_settled(classes, settings, stage.sweeps)
    class_count = int(np.count_nonzero(classes.sizes))
    wanted = settings.class_count or len(means)
    if class_count < wanted:
        progress.warn(f"Only {class_count} of the {wanted} classes kept any pixels.")
    progress.info(
        f"The segmentation has {class_count} {by_count(class_count, 'class', 'classes')}, after "
        f"{iterations} {by_count(iterations, 'iteration', 'iterations')}."
    )
    numbers = classes.numbers_by_brightness()
    return Segmentation(
        labels=numbers[labels], class_count=class_count, iterations=iterations, curve=curve
    )


def _starting_means(
    image: Image, valid: Array, settings: IcmSettings, progress: Progress
) -> tuple[Array, ClassCountCurve | None]:
    """The k-means of a sample of the pixels, and the curve if that chose their number."""
    cells = np.flatnonzero(valid)
    stage = progress.stages(reading=1, counting=6, means=3)
    report_coverage(len(cells), image, progress, warn=False, inside=settings.inside)
    # Separate streams, so that naming the number that was chosen gives the same classes.
    seeds = np.random.SeedSequence(settings.seed).spawn(3)
    sample_generator = np.random.default_rng(seeds[0])
    count_generator = np.random.default_rng(seeds[1])
    means_generator = np.random.default_rng(seeds[2])
    sample = sample_generator.choice(cells, min(len(cells), _SAMPLE_SIZE), replace=False)
    pixels = read_cells(image, sample, stage.reading)
    if not np.ptp(pixels, axis=0).any():
        raise InputError("The image is constant in the bands used, so it has no strata to find.")
    count = settings.class_count
    curve = None
    if count == 0:
        curve = class_count_curve(pixels, settings.most_classes, count_generator, stage.counting)
        count = curve.best
        progress.info(curve.explanation())
        if count == settings.most_classes:
            progress.warn(
                f"The automatic number of classes reached its ceiling of {count}, so the image may "
                "hold more. Raise MAX_CLASSES, or choose the number yourself in N_CLASSES."
            )
    means = k_means(pixels, count, means_generator, starts=8, progress=stage.means)
    return means, curve


def _sweep_until_settled(
    classes: _RunningClasses, settings: IcmSettings, progress: Progress
) -> int:
    """Iterate until hardly any pixel changes class, and return the number of iterations."""
    tolerated_changes = classes.sizes.sum() // _PIXELS_PER_CHANGE
    iterations = 0
    while iterations < settings.most_iterations:
        # Most runs end early, so the bar slows down instead of counting to the limit.
        span = progress.part(1 - 0.9**iterations, 1 - 0.9 ** (iterations + 1))
        changes = classes.sweep(settings.beta, span)
        iterations += 1
        if changes <= tolerated_changes:
            return iterations
    progress.info(
        f"Some pixels were still changing class after {iterations} "
        f"{by_count(iterations, 'iteration', 'iterations')}."
    )
    return iterations


class _RunningClasses:
    """The labels, and each class's running sums about the image's rough centre."""

    def __init__(self, image: Image, bordered: Array, means: Array, progress: Progress) -> None:
        """Give each pixel with data, which is 0 in `bordered`, the class of the nearest mean."""
        self.image = image
        self.bordered = bordered
        self.labels = bordered[1:-1, 1:-1]
        self.centre = means.mean(axis=0).astype(np.float32)
        self.sizes = np.zeros(len(means), np.int64)
        self.sums = np.zeros(means.shape)
        self.total_squares = 0.0
        for window in progress.each(strips(image, _STRIP_VALUES)):
            block = self._read_centred(window)
            labels = self.labels[window]
            valid = labels == 0
            labels[valid] = _spectral_costs(block, means - self.centre).argmin(axis=1)[valid]
            pixels = block[:, valid].astype(float)
            self._tally(pixels, labels[valid], sign=1)
            self.total_squares += float(np.einsum("ij,ij->", pixels, pixels))

    def _read_centred(self, window: tuple[slice, slice]) -> Array:
        return np.asarray(self.image.read(window) - self.centre[:, None, None], np.float32)

    def _tally(self, pixels: Array, labels: Array, sign: int) -> None:
        """Add pixels, as (bands, pixels), to their classes. A `sign` of -1 takes them out."""
        class_count = len(self.sizes)
        band_sums = [np.bincount(labels, band, class_count) for band in pixels]
        self.sizes += sign * np.bincount(labels, minlength=class_count)
        self.sums += sign * np.array(band_sums).T

    def means(self) -> Array:
        """The mean of each class, as (classes, bands), about the centre."""
        return np.asarray(self.sums / np.maximum(self.sizes, 1)[:, None])

    def numbers_by_brightness(self) -> Array:
        """A new number for each label, from 0 for the darkest class that has any pixels."""
        present = np.flatnonzero(self.sizes)
        brightness = self.means()[present].sum(axis=1)
        darkest_first = present[np.argsort(brightness, kind="stable")]
        # The label -1, for no data, takes the extra entry at the end.
        numbers = np.full(len(self.sizes) + 1, -1, np.int16)
        numbers[darkest_first] = np.arange(len(present))
        return numbers

    def sweep(self, beta: float, progress: Progress) -> int:
        """Make one iteration, and return the number of pixels that changed class."""
        means = self.means()
        is_empty = self.sizes == 0
        between_squares = self.sizes @ (means**2).sum(axis=1)
        within_variance = max(self.total_squares - between_squares, 0.0) / self.sizes.sum()
        reward = np.float32(beta * within_variance)
        columns = self.image.shape[2]
        parities = (np.arange(columns) % 2).astype(np.int16)
        least_costs = np.empty(columns, np.float32)
        counts = np.empty((len(means) + 1, columns), np.int16)
        changes = 0
        for window in progress.each(strips(self.image, _STRIP_VALUES)):
            block = self._read_centred(window)
            labels = self.labels[window]
            costs = _spectral_costs(block, means)
            costs[:, is_empty] = np.inf
            earlier_labels = labels.copy()
            first_row = window[0].start
            _relabel(costs, self.bordered, first_row, reward, parities, least_costs, counts)
            changed_rows, changed_columns = np.nonzero(labels != earlier_labels)
            pixels = block[:, changed_rows, changed_columns].astype(float)
            self._tally(pixels, earlier_labels[changed_rows, changed_columns], sign=-1)
            self._tally(pixels, labels[changed_rows, changed_columns], sign=1)
            changes += len(changed_rows)
        return changes


def _spectral_costs(block: Array, means: Array) -> Array:
    """Squared distances to the means, less each pixel's own square, as (rows, classes, columns)."""
    bands, rows, columns = block.shape
    products = pixel_products(block.reshape(bands, -1).T, (-2 * means).astype(np.float32).T)
    costs = np.ascontiguousarray(products.reshape(rows, columns, -1).transpose(0, 2, 1))
    costs += (means**2).sum(axis=1).astype(np.float32)[:, None]
    return costs


@jit
def _relabel(
    costs: Array,
    bordered: Array,
    first_row: int,
    reward: float,
    parities: Array,
    least_costs: Array,
    counts: Array,
) -> None:
    """Give each pixel of a strip the class of least cost, less a `reward` for each like neighbour.

    It goes row by row, even columns and then odd ones: neighbours never change together, so labels
    cannot oscillate.

    `least_costs` and `counts` are working space. `counts` has a row for each class, for its members
    in the rows above and below, and a last one for the choices.
    """
    rows, classes, columns = costs.shape
    choices = counts[classes]
    for row in range(rows):
        above = bordered[first_row + row]
        here = bordered[first_row + row + 1]
        below = bordered[first_row + row + 2]
        for label in range(classes):
            _count_members(np.int16(label), above, below, counts[label])
        for parity in range(2):
            for lane in lanes(columns):
                least_costs[lane] = np.inf
            for label in range(classes):
                _offer_class(
                    costs[row, label],
                    np.int16(label),
                    here,
                    counts[label],
                    reward,
                    least_costs,
                    choices,
                )
            _adopt_choices(choices, parities, parity, here[1:])


@jit
def _count_members(label: int, above: Array, below: Array, counts: Array) -> None:
    """Count a class among each pixel's six neighbours in the bordered rows above and below."""
    # With the border, a pixel's column is that of its neighbours to the north-west and south-west.
    north = above[1:]
    north_east = above[2:]
    south = below[1:]
    south_east = below[2:]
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
    least_costs: Array,
    choices: Array,
) -> None:
    """Choose a class for the pixels of a row where it costs less than any class so far."""
    # With the border, a pixel's column in `here` is that of its neighbour to the west.
    east = here[2:]
    for lane in lanes(len(costs)):
        like_neighbours = np.int16(
            counts[lane] + np.int16(here[lane] == label) + np.int16(east[lane] == label)
        )
        cost = costs[lane] - reward * np.float32(like_neighbours)
        least_cost = least_costs[lane]
        choice = choices[lane]
        choices[lane] = pick(cost < least_cost, label, choice)
        least_costs[lane] = pick(cost < least_cost, cost, least_cost)


@jit
def _adopt_choices(choices: Array, parities: Array, parity: int, labels: Array) -> None:
    """Relabel the pixels that have data, in the even or the odd columns of a row."""
    for lane in lanes(len(choices)):
        old = labels[lane]
        new = choices[lane]
        labels[lane] = pick((parities[lane] == parity) & (old >= 0), new, old)
