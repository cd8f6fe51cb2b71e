import numpy as np
import pytest

from helpers import MODELS, direct_kriging, semivariance
from optisample.core.geostatistics.exceedance import chance_of_error, chance_over
from optisample.core.geostatistics.kriging import KrigingEstimates, block_offsets, krige
from optisample.core.geostatistics.notation import parse_variogram
from optisample.core.geostatistics.simulation import Lattice, Simulation
from optisample.core.geostatistics.system import Observations
from optisample.core.geostatistics.units import UnitSettings, unit_figures
from optisample.core.geostatistics.waves import WaveSpectrum
from optisample.core.progress import Progress

VECTORS = np.array([[10.0, 3.0], [2.0, -14.0]])


@pytest.mark.parametrize("text", [*MODELS, "1 Exp(30000)"])
def test_the_waves_have_the_variogram(text):
    spectrum, generator = WaveSpectrum(parse_variogram(text), 500.0, 0.3), np.random.default_rng(1)
    lags = np.array([[4.0, 0], [0, 20], [30, 30], [-80, 50], [300, 0]])
    fields = [spectrum.draw(generator) for _ in range(500)]
    found = np.mean(
        [(1 - np.cos(lags @ one.frequencies.T)) @ one.amplitudes**2 / 2 for one in fields], axis=0
    )
    assert found + spectrum.noise == pytest.approx(semivariance(text, lags), rel=0.03)


def scene(text, offsets=None):
    """A sheared lattice with a drift.

    One sample is on a cell's centre, two share a cell, and some are outside.
    """
    rows, columns = np.divmod(np.arange(9 * 11), 11)
    cells = np.column_stack([columns, rows]) @ VECTORS.T
    points = np.vstack(
        [
            cells[40],
            cells[70] + [[2, 1], [3, -2]],
            np.random.default_rng(2).uniform(-150, 150, (12, 2)),
        ]
    )
    terms, own = (
        np.column_stack([np.ones(len(some)), some[:, 0] / 100]) for some in (points, cells)
    )
    samples = Observations(points, np.random.default_rng(3).normal(size=len(points)), terms)
    return samples, Simulation(
        samples, parse_variogram(text), Lattice(VECTORS, rows, columns, own), offsets
    )


def errors_of(simulation, count):
    def keep(run, errors):
        whole = np.zeros((99, errors.shape[1]))
        whole[run] = errors
        return whole

    return simulation.run(count, 1, keep, Progress())


@pytest.mark.parametrize("text", MODELS[:4] + MODELS[-1:])
def test_realisations_honour_the_samples_and_have_the_errors_of_kriging(text):
    samples, simulation = scene(text)
    errors, cells = errors_of(simulation, 1500), simulation.lattice.points
    weights, variances = direct_kriging(
        text, samples.points, samples.terms, cells, simulation.lattice.terms
    )
    assert np.abs(errors[40]).max() < 1e-4
    others = np.arange(99) != 40
    scores = errors[others] / np.sqrt(variances[others, None])
    assert np.abs(scores.mean(axis=1)).max() < 0.12 and np.abs(scores.var(axis=1) - 1).max() < 0.16
    assert np.mean(scores**4) == pytest.approx(3, abs=0.25)

    # The variance of a unit's mean, by brute force over all pairs.
    unit, everyone = np.r_[3:30, 38:45], np.vstack([cells, samples.points])
    contrast = np.append(np.isin(np.arange(99), unit) / len(unit), -weights[:, unit].mean(axis=1))
    exact = np.sqrt(-contrast @ semivariance(text, everyone[:, None] - everyone) @ contrast)
    kriged = KrigingEstimates(samples.values @ weights, variances)
    figures = unit_figures(simulation, kriged, [unit], UnitSettings(None, False, 40, 1), Progress())
    assert figures["mean_se"][0] == pytest.approx(exact, rel=1e-6)
    assert errors[unit].mean(axis=0).std() == pytest.approx(exact, rel=0.06)


def test_realisations_of_cell_means_have_the_errors_of_block_kriging():
    samples, simulation = scene(MODELS[1], offsets := block_offsets(VECTORS))
    lattice = simulation.lattice
    kriged = krige(
        samples, parse_variogram(MODELS[1]), lattice.points, lattice.terms, None, offsets
    )
    assert errors_of(simulation, 1500).var(axis=1) == pytest.approx(kriged.variances, rel=0.16)


def test_the_result_does_not_depend_on_batches_or_threads(monkeypatch):
    first = errors_of(scene(MODELS[0])[1], 50)
    monkeypatch.setattr("optisample.core.geostatistics.simulation._MOST_VALUES", 700)
    monkeypatch.setenv("OPTISAMPLE_THREADS", "1")
    assert errors_of(scene(MODELS[0])[1], 50) == pytest.approx(first, abs=1e-5)


def test_the_expected_misclassification_is_that_of_simulated_second_phases():
    generator, kriged = (
        np.random.default_rng(1),
        KrigingEstimates(np.array([0.3, -1.0, 2.0]), np.array([1.0, 0.5, 4.0])),
    )
    later = np.array([0.2, 0.4, 1.0])
    updated = kriged.predictions + generator.normal(size=(200_000, 3)) * np.sqrt(
        kriged.variances - later
    )
    truth = updated + generator.normal(size=updated.shape) * np.sqrt(later)
    assert chance_of_error(kriged, 0.1, later) == pytest.approx(
        ((truth > 0.1) != (updated > 0.1)).mean(0), abs=0.003
    )
    assert chance_of_error(kriged, 0.1, kriged.variances) == pytest.approx(
        chance_of_error(kriged, 0.1), abs=1e-6
    )
    assert chance_over(KrigingEstimates(np.array([1.0, 2, 3, np.nan]), np.zeros(4)), 2.0)[:3].round(
        9
    ).tolist() == [0, 0, 1]
