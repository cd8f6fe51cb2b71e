import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal

from helpers import smooth_field
from optisample.core.errors import InputError
from optisample.core.imagery.blocks import ArrayImage
from optisample.core.io.rasters import scratch
from optisample.core.progress import Progress
from optisample.core.segmentation import icm
from optisample.core.segmentation.class_count import mixture_log_likelihood
from optisample.core.segmentation.icm import IcmSettings, segment
from optisample.core.segmentation.strata import Strata, class_moments


def scene(count, noise, seed=0, shape=(70, 80)):
    random = np.random.default_rng(seed)
    truth = np.argmax(
        [smooth_field(100 * seed + label, shape, 7) for label in range(count)], axis=0
    )
    return truth, random.normal(size=(8, count))[:, truth] + random.normal(0, noise, (8, *shape))


def accuracy(labels, truth):
    table = np.histogram2d(labels.ravel(), truth.ravel(), np.arange(truth.max() + 2))[0]
    return table[linear_sum_assignment(-table)].sum() / truth.size


def test_icm_recovers_noisy_classes_better_than_k_means(either_mode):
    truth, cube = scene(4, 1.2)
    plain, smoothed = (
        accuracy(segment(ArrayImage(cube), IcmSettings(4, beta)).labels, truth) for beta in (0, 1.5)
    )
    assert smoothed > max(plain + 0.05, 0.95)


@pytest.mark.parametrize("count", [2, 3, 5, 7])
def test_bic_finds_the_number_of_classes_and_naming_it_changes_nothing(count):
    image = ArrayImage(scene(count, 0.4, count)[1])
    chosen = segment(image, IcmSettings(most_classes=9))
    assert chosen.curve.best == count
    np.testing.assert_array_equal(chosen.labels, segment(image, IcmSettings(count)).labels)


@pytest.mark.parametrize("beta", [0, 0.1, 1.5])
def test_the_result_is_a_fixed_point_of_equation_2_2_and_so_k_means_without_beta(beta):
    cube = scene(4, 1.0)[1]
    cube[2, 10:20, 30:33] = np.nan
    labels = segment(ArrayImage(cube), IcmSettings(4, beta)).labels
    valid = np.isfinite(cube[2])
    assert np.array_equal(labels >= 0, valid)
    means = np.array([cube[:, labels == label].mean(axis=1) for label in range(4)])
    assert (np.diff(means.sum(axis=1)) > 0).all()
    distances = cdist(cube[:, valid].T, means, "sqeuclidean")
    variance, bordered = (
        distances[np.arange(valid.sum()), labels[valid]].mean(),
        np.pad(labels, 1, constant_values=-1),
    )
    around = [
        bordered[row : row + 70, column : column + 80][valid]
        for row in range(3)
        for column in range(3)
        if (row, column) != (1, 1)
    ]
    agreeing = (np.array(around)[..., None] == np.arange(4)).sum(axis=0)
    np.testing.assert_array_equal(
        (distances - beta * variance * agreeing).argmin(axis=1), labels[valid]
    )


def test_blocks_and_a_copy_on_disk_change_nothing(monkeypatch):
    image = ArrayImage(scene(4, 1.0)[1].astype(np.float32), 3000)
    expected = segment(image, IcmSettings(4)).labels
    monkeypatch.setattr(icm, "_STRIP_VALUES", 2000)
    monkeypatch.setattr(scratch, "MEMORY_BYTES", 0)
    with scratch.quick_copy(image, np.ones((70, 80), bool), Progress()) as copy:
        np.testing.assert_array_equal(segment(copy, IcmSettings(4)).labels, expected)


def test_constant_and_noise_free_images():
    with pytest.raises(InputError, match="constant"):
        segment(ArrayImage(np.ones((3, 9, 9))))
    truth, cube = scene(3, 0.0)
    assert accuracy(segment(ArrayImage(cube)).labels, truth) == 1
    with pytest.warns(UserWarning, match="Only 3 of the 6"):
        assert segment(ArrayImage(cube), IcmSettings(6)).class_count == 3


def test_one_gaussian_has_scipys_likelihood():
    sample = np.random.default_rng(0).normal(size=(300, 3)) @ np.triu(np.ones((3, 3)))
    expected = (
        multivariate_normal(sample.mean(axis=0), np.cov(sample.T, bias=True)).logpdf(sample).sum()
    )
    assert mixture_log_likelihood(sample, np.zeros(300, int)) == pytest.approx(expected, rel=1e-6)


def test_class_moments_keep_their_precision_under_a_large_offset():
    truth, cube = scene(3, 0.5)
    moments = class_moments(ArrayImage(cube + 1e8, 4000), Strata(truth, (1, 2, 3)), Progress())
    np.testing.assert_allclose(
        moments.variances,
        [cube[:, truth == label].var(axis=1).sum() for label in range(3)],
        rtol=1e-6,
    )


def test_classes_of_real_cover_stop_short_of_the_ceiling_that_bic_runs_to():
    """Three covers, each along a curve that takes ever more Gaussians to follow."""
    random = np.random.default_rng(0)
    truth = np.indices((30, 30))[0] // 10
    along = random.uniform(-1, 1, truth.shape)
    cube = np.array([6.0 * truth, 0.3 * np.sin(3 * along), 0.3 * np.cos(3 * along)])
    cube += random.normal(0, [[[0.7]], [[0.003]], [[0.003]]], cube.shape)
    chosen = segment(ArrayImage(cube), IcmSettings(most_classes=8))
    assert chosen.curve.by_bic == 8 and chosen.class_count < 8


def test_a_lake_does_not_hide_the_classes_on_land():
    truth, cube = scene(4, 0.3, shape=(30, 30))
    cube[:, :10] = np.random.default_rng(1).normal(-15, 0.3, (8, 10, 30))
    expected = 1 + len(np.unique(truth[10:]))
    assert segment(ArrayImage(cube), IcmSettings(most_classes=7)).class_count == expected


def test_reaching_the_ceiling_is_said():
    with pytest.warns(UserWarning, match="reached its ceiling of 3"):
        segment(ArrayImage(scene(5, 0.4, 5)[1]), IcmSettings(most_classes=3))
