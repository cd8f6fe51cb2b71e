"""What a kriging design is made for: the region, the drift, the variogram and the fixed sites."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..geostatistics.cokriging import equal_sills
from ..geostatistics.fitting import LEAST_NUGGET
from ..geostatistics.kriging import krige
from ..geostatistics.models import Variogram
from ..geostatistics.system import Observations
from ..numerics.arrays import Array
from ..progress import Progress
from ..runtime.cancelling import answers_cancel
from .backups import find_backups
from .candidates import Candidates, list_candidates
from .curve import Curve, trace_curve
from .evaluation_points import evaluation_points
from .region import Region
from .thinning import Thinning, removal_order
from .variance import MeanVariance, with_fixed_sites


@dataclass(frozen=True)
class Blocks:
    """The `offsets` that stand for a block round each cell, and each block's mean drift `terms`."""

    offsets: Array
    terms: Array


@dataclass(frozen=True)
class KrigingProblem:
    """All that the kriging variance of a design depends on. Give it to `optimise_kriging`.

    Parameters
    ----------
    region : Region
        The cells over which the variance is averaged, with their weights and the constraints. Its
        `existing` sites only keep new ones away: to krige from them, put them in `fixed` too.
    terms : (cells, drift terms) array
        The drift at each cell. One column of ones gives ordinary kriging, and further columns of
        covariates give kriging with external drift.
    model : Variogram
        The variogram of the residuals, with ranges in metres, as from `parse_variogram`.
    fixed : Observations
        The existing sites and any samples of secondary variables, with the same drift terms. Their
        values do not matter. It may have no rows.
    blocks : Blocks, optional
        With it, the variance is that of the blocks' means, and not of the cells' centres. Its
        `offsets` are (points, 2) in metres, and its `terms` are (cells, drift terms).

    Examples
    --------
    Ordinary kriging from the two ends of a transect is least certain in the middle.

    >>> from optisample.core.geostatistics.notation import parse_variogram
    >>> points = np.array([[0.0, 0.0], [50.0, 0.0], [100.0, 0.0]])
    >>> region = Region(points, np.ones(3), np.ones(3, bool), cell_size=50.0)
    >>> no_samples = Observations(np.empty((0, 2)), np.empty(0), np.empty((0, 1)))
    >>> problem = KrigingProblem(region, np.ones((3, 1)), parse_variogram("1 Sph(100)"), no_samples)
    >>> variances = problem.variances(np.array([0, 2]))
    >>> round(float(variances[1]), 3), round(problem.mean(variances), 3)
    (0.875, 0.292)
    """

    region: Region
    terms: Array
    model: Variogram
    fixed: Observations
    blocks: Blocks | None = None

    @property
    def target_terms(self) -> Array:
        """The drift of what is predicted, cells or blocks, as (cells, drift terms)."""
        return self.terms if self.blocks is None else self.blocks.terms

    @property
    def offsets(self) -> Array | None:
        """The points of a block as (points, 2) offsets in metres, or None without blocks."""
        return None if self.blocks is None else self.blocks.offsets

    @cached_property
    def curve(self) -> Curve:
        """The region's cells in order along the Z-order curve, regardless of strata."""
        return trace_curve(self.region.points, None, 1)

    def search_model(self) -> Variogram:
        """The variogram as the search uses it.

        Returns
        -------
        model : Variogram
            Bounded, and with enough nugget that thousands of updates stay accurate.

        Raises
        ------
        InputError
            For a linear model with a range, which is not valid in two dimensions.
        """
        if any(structure.is_capped_line for structure in self.model.structures):
            raise InputError(
                "A linear model with a range is not valid in two dimensions, so no design can be "
                "made for it. Use Sph, or Lin(0)."
            )
        model = self.model.bounded(self.region.points, self.fixed.points)
        model = equal_sills(model)
        is_smooth = any(structure.is_smooth for structure in model.structures)
        if is_smooth and model.nugget < 0.9 * LEAST_NUGGET * model.sill:
            return model.with_nugget(LEAST_NUGGET)
        return model

    def criterion(self, points: int) -> MeanVariance:
        """The mean kriging variance, as a criterion for the annealer.

        Parameters
        ----------
        points : int
            The most evaluation points. If there are more cells, they are merged into so many.

        Returns
        -------
        criterion : MeanVariance
            Its `score(places, terms)` gives the value of any design.
        """
        evaluation = evaluation_points(self.region, self.curve, self.target_terms, points)
        if self.blocks is not None:
            # A block has no nugget, even where one of its points falls on a site.
            evaluation = replace(evaluation, blur=evaluation.blur + 1e-8, block=self.blocks.offsets)
        terms = np.ascontiguousarray(self.terms, float)
        return MeanVariance(self.search_model(), evaluation, terms, self.fixed)

    def criterion_for(self, count: int) -> MeanVariance:
        """A criterion fine enough to compare designs of one size.

        Parameters
        ----------
        count : int
            The number of new sites in those designs.

        Returns
        -------
        criterion : MeanVariance
            As from `criterion`, with a limit of between 4,000 and 12,000 evaluation points.
        """
        size = count + len(self.fixed.points)
        return self.criterion(min(max(4000, 20 * size), 12_000))

    def fine_criterion(self, quotas: Array) -> tuple[Candidates, MeanVariance]:
        """What is needed to score single moves of a finished design.

        Parameters
        ----------
        quotas : (strata,) int array
            The number of new sites, or that in each stratum.

        Returns
        -------
        candidates : Candidates
            The cells that can take a site.
        criterion : MeanVariance
            As from `criterion_for`.
        """
        return self.candidates(quotas), self.criterion_for(int(quotas.sum()))

    def candidates(self, quotas: Array) -> Candidates:
        """Arrange the cells that can take a site.

        Parameters
        ----------
        quotas : (strata,) int array
            The new sites of each stratum. Strata only hold sites: the criterion runs across them.

        Returns
        -------
        candidates : Candidates
            As the annealer takes them.
        """
        curve = self.curve if self.region.strata is None else self.region.curve(len(quotas))
        return list_candidates(self.region, curve, quotas)

    def backups(self, sites: Array, distance: float | None, progress: Progress) -> Array:
        """Find a substitute for each site, in case it cannot be reached.

        Parameters
        ----------
        sites : (sites,) int array
            The design, as indices into `region.points`.
        distance : float or None
            The least distance from a site to its backup, in metres. None means two cells.
        progress : Progress
            For the progress bar and Cancel.

        Returns
        -------
        backups : (sites,) int array
            For each site, the nearby cell that would raise the mean variance least in its place, or
            -1 if there is none. Any number of them may be used together.
        """
        return find_backups(self.region, self, sites, distance, progress)

    @answers_cancel
    def priority_order(self, sites: Array, progress: Progress) -> Array:
        """Rank the sites, in the reverse of the order in which they would best be given up.

        Parameters
        ----------
        sites : (sites,) int array
            The design, as indices into `region.points`.
        progress : Progress
            For the progress bar and Cancel.

        Returns
        -------
        order : (sites,) int array
            Positions in `sites`, the most important first.
        """
        criterion = self.criterion(min(max(1500, 8 * len(sites)), 6000))
        all_sites = self._with_fixed(sites)
        is_fixed = np.arange(len(all_sites.points)) >= len(sites)
        thinning = Thinning(all_sites, criterion.model, criterion.evaluation)
        removed = removal_order(thinning, len(sites) - 1, is_fixed, progress).order.astype(int)
        last_left = np.setdiff1d(np.arange(len(sites)), removed)
        return np.concatenate([last_left, removed[::-1]])

    @answers_cancel
    def variances(self, sites: Array, progress: Progress | None = None) -> Array:
        """The exact kriging variance at every cell, from these sites and the fixed ones.

        Parameters
        ----------
        sites : (sites,) int array
            The design, as indices into `region.points`.
        progress : Progress, optional
            For the progress bar and Cancel.

        Returns
        -------
        variances : (cells,) array
            In the variable's units squared.
        """
        estimates = krige(
            observations=self._with_fixed(sites),
            model=self.model,
            points=self.region.points,
            terms=self.target_terms,
            block=self.offsets,
            progress=progress,
        )
        return estimates.variances

    def existing_alone(self, progress: Progress) -> float | None:
        """The mean variance with no new site.

        Parameters
        ----------
        progress : Progress
            For the progress bar and Cancel.

        Returns
        -------
        variance : float or None
            None if the fixed sites are not enough to krige from.
        """
        if len(self.fixed.points) == 0:
            return None
        try:
            return self.mean(self.variances(np.empty(0, int), progress.quiet()))
        except InputError:
            return None

    def mean(self, variances: Array) -> float:
        """Average over the region, by its cells' weights.

        Parameters
        ----------
        variances : (cells,) array
            As from `variances`.

        Returns
        -------
        mean : float
            In the same units.
        """
        return float(np.average(variances, weights=self.region.weights))

    def _with_fixed(self, sites: Array) -> Observations:
        return with_fixed_sites(self.region.points[sites], self.terms[sites], self.fixed)
