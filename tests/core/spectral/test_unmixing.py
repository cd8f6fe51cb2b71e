import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from scipy.signal import savgol_filter

from optisample.core.errors import InputError
from optisample.core.io.spectra.libraries import read_library
from optisample.core.options.choices import UNMIXING_CRITERIA
from optisample.core.spectral.bands import Bands, References, share_bands
from optisample.core.spectral.spectrum import find_spectra
from optisample.core.spectral.unmixing import Unmixer, Unmixing, feature_matrix

pytestmark = pytest.mark.filterwarnings("ignore:.*told apart")


def references(values, wavelengths=None):
    wavelengths = (
        500 + 10.0 * np.arange(values.shape[1])
        if wavelengths is None
        else np.array(wavelengths, float)
    )
    order = np.argsort(wavelengths)
    return References(
        tuple("abcdefghijkl"[: len(values)]),
        order,
        wavelengths[order],
        values[:, order],
        np.array([0, len(order)]),
    )


@pytest.mark.parametrize("criterion", UNMIXING_CRITERIA)
@pytest.mark.parametrize(("derivative", "smoothing"), [(1, 0), (2, 0), (1, 7)])
def test_the_thesis_mixtures_come_back(data, criterion, derivative, smoothing):
    minerals = find_spectra(
        read_library(data / "spectra/usgs_splib06_ascii"),
        "goethite;jarosite;copiapite;ferrihydrite;quartz",
    )
    five = share_bands(
        Bands(np.ones(30, bool), np.linspace(500, 1035, 30), np.full(30, 20.0)), minerals, []
    )
    truth = np.array(
        [
            *np.eye(5),
            [0.1, 0.3, 0.2, 0.15, 0.25],
            [0.15, 0.25, 0.25, 0.35, 0],
            [0.5, 0.5, 0.0, 0.0, 0],
        ]
    )
    found = Unmixer(five, Unmixing(criterion, derivative, smoothing)).solve(five.values.T @ truth.T)
    np.testing.assert_allclose(found, np.vstack([truth.T, np.zeros((2, len(truth)))]), atol=1e-4)


@pytest.mark.parametrize("criterion", UNMIXING_CRITERIA)
@pytest.mark.parametrize("seed", range(5))
def test_optima_equal_scipys(criterion, seed, either_mode):
    random = np.random.default_rng(seed)
    count, bands, order = (
        random.integers(1, 9),
        random.integers(14, 50),
        (1 + seed % 2) * criterion.endswith("Deriv"),
    )
    members = np.cumsum(random.normal(0, 0.03, (count, bands)), axis=1) + 0.5
    truth = random.dirichlet(np.full(count, 0.4), 10) * random.uniform(0.3, 1.5, (10, 1))
    spectra = truth @ members + random.normal(0, 0.01, (10, bands))
    # Rounded values tie, which is what makes a simplex method cycle.
    spectra[:3], spectra[3], spectra[4] = spectra[:3].round(1), 0.0, members[0]
    found = Unmixer(references(members), Unmixing(criterion, max(order, 1))).solve(spectra.T).T
    features = np.diff(members, order)
    for target, (*abundances, other, misfit) in zip(np.diff(spectra, order), found):
        assert min(*abundances, other) >= 0 and sum(abundances) + other == pytest.approx(1)
        left, slack = target - abundances @ features, np.eye(len(target))
        if criterion.startswith("Var"):
            limit = {"type": "ineq", "fun": lambda shares: 1 - shares.sum()}
            best = minimize(
                lambda shares, target=target: 1e3 * np.var(target - shares @ features),
                np.zeros(count),
                bounds=[(0, 1)] * count,
                constraints=limit,
                tol=1e-13,
            )
            assert misfit == pytest.approx(left.std()) and 1e3 * left.var() == pytest.approx(
                best.fun, abs=1e-8
            )
        else:
            costs = np.append(np.zeros(count), np.ones(2 * len(target)))
            best = linprog(costs, [1 - costs], [1], np.hstack([features.T, slack, -slack]), target)
            assert misfit == pytest.approx(np.abs(left).mean()) and np.abs(
                left
            ).sum() == pytest.approx(best.fun, abs=1e-7)


def test_no_difference_crosses_a_gap_or_an_overlap_and_uneven_bands_are_exact():
    wavelengths = np.array([500, 510, 522, 530, 541, 533, 543, 553, 563, 700, 710, 721, 730.0])
    bands = references(
        np.array([wavelengths**2 + np.repeat([0, 9e3, -7e4], [5, 4, 4])]), wavelengths
    )
    np.testing.assert_allclose(
        feature_matrix(bands, 0, 2) @ bands.values[0], np.full(7, 2 * 10.0**2)
    )


def test_smoothing_is_savitzky_golay():
    values = np.random.default_rng(0).random((1, 20))
    np.testing.assert_allclose(
        feature_matrix(references(values), 7, 0) @ values[0], savgol_filter(values[0], 7, 2)
    )


def test_end_members_that_cannot_be_separated():
    values = np.random.default_rng(0).random((8, 8))
    for members, message in (
        (values, "at most 6"),
        (values[[0, 1, 0]], "'c' repeats 'a'"),
        (np.vstack([values[:1], np.ones(8)]), "featureless"),
    ):
        with pytest.raises(InputError, match=message):
            Unmixer(references(members))
    with pytest.warns(UserWarning, match="told apart"):
        Unmixer(references(np.array([values[0], values[0] + 0.01 * values[1]])))
