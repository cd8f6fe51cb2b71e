import numpy as np
import pytest
from scipy import linalg, ndimage

from helpers import mixed_image, smooth_field
from optisample.core.errors import InputError
from optisample.core.imagery.blocks import ArrayImage
from optisample.core.imagery.views import masked
from optisample.core.options.choices import IMAGE_NOISE
from optisample.core.progress import Progress
from optisample.core.transforms.components import (
    component_image,
    fit_components,
    restored_image,
    signal_count,
)
from optisample.core.transforms.moments import Moments
from optisample.core.transforms.noise import signal_and_noise
from optisample.core.transforms.stripes import remove_stripes


def whole(image):
    return image.read((slice(0, image.shape[1]), slice(0, image.shape[2])))


@pytest.mark.parametrize("seed", range(5))
def test_moments_equal_numpys_in_any_pieces_with_any_weights_and_a_huge_mean(seed):
    random = np.random.default_rng(seed)
    small = np.round(random.normal(size=(3, 40_000)) * 64) / 64
    values, weights = np.vstack([small + 1e12, np.full(40_000, 0.1)]), random.random(40_000) ** 4
    gaps = random.random(40_000) < 0.1
    values[:, gaps] = np.nan
    weights[gaps] = np.nan
    plain, weighted = Moments(4), Moments(4)
    for piece in np.split(np.arange(40_000), np.sort(random.integers(0, 40_000, 4))):
        plain.add(values[:, piece])
        weighted.add(values[:, piece], weights[piece])
    assert plain.count == (~gaps).sum() and not plain.covariance[3].any()
    np.testing.assert_allclose(plain.covariance[:3, :3], np.cov(small[:, ~gaps]), atol=1e-5)
    np.testing.assert_allclose(
        weighted.covariance[:3, :3], np.cov(small[:, ~gaps], aweights=weights[~gaps]), atol=2e-4
    )


def residuals(values, method):
    """Pixel by pixel from the definitions, as (bands, items), before scaling."""
    if method == "difference":
        return np.hstack(
            [np.diff(values, axis=axis).reshape(len(values), -1) for axis in (1, 2)]
        ) / np.sqrt(2)
    around = np.lib.stride_tricks.sliding_window_view(values, (3, 3), (1, 2)).reshape(
        len(values), -1, 9
    )
    around = around[:, np.isfinite(around[0]).all(axis=1)]
    if method == "mean":
        return (around[..., 4] - around.mean(axis=2)) / np.sqrt(8 / 9)
    if method == "median":
        return (around[..., 4] - np.median(around, axis=2)) / np.sqrt(0.9439)
    if method == "quadratic":
        y, x = np.mgrid[-1:2, -1:2].reshape(2, 9)
        return (
            around[..., 4]
            - around @ np.linalg.pinv(np.column_stack([x**0, x, y, x * x, x * y, y * y]))[0]
        ) * 1.5
    earlier = np.lib.stride_tricks.sliding_window_view(values, (2, 3), (1, 2)).reshape(
        len(values), -1, 6
    )[..., :5]
    earlier = earlier[:, np.isfinite(earlier[0]).all(axis=1)]
    earlier = earlier - earlier.mean(axis=1, keepdims=True)
    fits = [np.linalg.lstsq(band[:, :4], band[:, 4], rcond=None)[0] for band in earlier]
    return np.array(
        [
            (band[:, 4] - band[:, :4] @ fit) / np.sqrt(1 + fit @ fit)
            for band, fit in zip(earlier, fits)
        ]
    )


@pytest.mark.parametrize("method", IMAGE_NOISE)
def test_noise_estimates_follow_their_definitions_in_any_blocks_and_find_white_noise(method):
    values = mixed_image(1)[1]
    values[:, 20:24, 30:50] = np.nan
    expected = residuals(values, method)
    for budget in (10**6, 300):
        moments, noise = signal_and_noise(ArrayImage(values, budget), method, Progress())
        np.testing.assert_allclose(
            noise, np.cov(expected[:, np.isfinite(expected[0])]), rtol=1e-7, atol=1e-12
        )
        np.testing.assert_allclose(moments.means, np.nanmean(values, axis=(1, 2)))
    white = np.random.default_rng(1).normal(0, 2, (1, 400, 400))
    assert signal_and_noise(ArrayImage(white), method, Progress())[1] == pytest.approx(4, rel=0.02)


@pytest.mark.parametrize(
    ("method", "noise"), [("MAF", "difference"), *(("MNF", noise) for noise in IMAGE_NOISE)]
)
def test_components_solve_the_eigenproblem_and_ignore_gain_and_offset(method, noise):
    values = mixed_image(2)[1]
    rescaled = (
        values * np.array([1e-4, 1, 30, 2, 1e5, 7])[:, None, None]
        + 1000 * np.arange(6)[:, None, None]
    )
    (first, scores), (second, again) = (
        (
            transform := fit_components(image, method, noise),
            whole(component_image(image, transform)),
        )
        for image in map(ArrayImage, (values, rescaled))
    )
    np.testing.assert_allclose(scores, again, atol=1e-5)
    np.testing.assert_allclose(np.cov(scores.reshape(6, -1)), np.eye(6), atol=1e-5)
    fractions = linalg.eigh(np.cov(residuals(values, noise)), np.cov(values.reshape(6, -1)))[0]
    np.testing.assert_allclose(
        first.figures, 1 - fractions if method == "MAF" else 1 / fractions - 1, atol=1e-6
    )
    np.testing.assert_allclose(first.figures, second.figures, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("standardise", [False, True])
def test_principal_components_are_those_of_the_singular_values_inside_the_mask(standardise):
    values, inside = mixed_image(3)[1], smooth_field(1, (70, 90)) > 0.5
    rows = values[:, inside].T - values[:, inside].mean(axis=1)
    singular = np.linalg.svd(
        rows / (rows.std(axis=0, ddof=1) if standardise else 1), compute_uv=False
    )
    transform = fit_components(
        masked(ArrayImage(values, 600), ArrayImage(inside[None])), "PCA", "", standardise
    )
    np.testing.assert_allclose(transform.figures, singular**2 / (len(rows) - 1))


def test_the_way_back_is_exact_with_all_components_and_cleaner_with_the_signal_despite_idle_bands():
    clean, noisy = (
        np.concatenate([part, part[:1], np.full((1, 70, 90), 0.1)]) for part in mixed_image(4, 30)
    )
    with pytest.warns(UserWarning, match="32 bands give 30 components"):
        transform = fit_components(image := ArrayImage(noisy))
    np.testing.assert_allclose(
        whole(restored_image(component_image(image, transform), transform)), noisy, atol=1e-4
    )
    assert signal_count(transform) == 3
    kept = transform.first(3)
    assert (whole(restored_image(component_image(image, kept), kept)) - clean).std() < 0.4 * (
        noisy - clean
    ).std()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.ones((3, 9, 9)), "constant"),
        (np.ones((9, 3, 3)), "too few"),
        (np.full((2, 9, 9), np.nan), "Only 0"),
    ],
)
def test_images_without_statistics(values, message):
    with pytest.raises(InputError, match=message):
        fit_components(ArrayImage(values))


@pytest.mark.parametrize(("period", "angle"), [(16, 90), (7.3, 0), (5.1, 30), (2, 90)])
def test_stripes_are_found_described_and_removed_around_gaps(period, angle):
    random = np.random.default_rng(angle)
    clean = ndimage.gaussian_filter(random.normal(size=(200, 171)), 3) * 10 + random.normal(
        0, 0.2, (200, 171)
    )
    rows, columns = np.indices(clean.shape)
    stripes = np.cos(
        2
        * np.pi
        * (rows * np.sin(np.radians(angle)) + columns * np.cos(np.radians(angle)))
        / period
    )
    clean[50:60, 80:95] = np.nan
    result, found = remove_stripes(clean + stripes)
    assert (np.isnan(result) == np.isnan(clean)).all() and np.nanstd(
        result - clean
    ) < 0.35 * stripes.std()
    assert (
        found.period == pytest.approx(period, rel=0.05)
        and abs((found.angle - angle + 90) % 180 - 90) < 2
    )


@pytest.mark.parametrize("seed", range(10))
def test_ground_without_stripes_is_left_alone_despite_a_slope_and_a_ragged_edge(seed):
    random = np.random.default_rng(seed)
    rows, columns = np.indices((150, 131))
    values = ndimage.gaussian_filter(random.normal(size=rows.shape), 2) * 8 + random.normal(
        0, 0.3, rows.shape
    )
    values = np.where(columns < 20 - rows / 9, np.nan, values + rows / 30)
    result, found = remove_stripes(values)
    assert found.peaks == 0 and np.array_equal(result, values, equal_nan=True)


@pytest.mark.parametrize(("smallest", "tolerance"), [(0.05, 0.01), (2e-5, 1e-3)])
def test_a_large_image_gives_the_plain_result_even_where_bands_are_nearly_dependent(
    either_mode, smallest, tolerance
):
    values = mixed_image(5, 13, (520, 500), noise=smallest)[1].astype(np.float32)
    values[:, 60:70, :50] = np.nan
    flat, noise = (
        np.cov(part[:, np.isfinite(part[0])])
        for part in (values.reshape(13, -1), residuals(values.astype(float), "difference"))
    )
    transform = fit_components(image := ArrayImage(values, 2_500_000))
    np.testing.assert_allclose(transform.covariance, flat, rtol=1e-10)
    np.testing.assert_allclose(
        transform.figures + 1, 1 / linalg.eigh(noise, flat)[0], rtol=tolerance
    )
    scores = whole(component_image(image, transform)).reshape(13, -1)
    np.testing.assert_allclose(scores[:3], transform.apply(values.reshape(13, -1))[:3], atol=1e-5)
