"""One function for each tool, under the tool's id. Each returns a frozen result, which can write itself.

A tool is imported when it is first asked for, so that a run loads only what it uses.
"""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..design.annealing import Search
    from ..io.rasters.memory import ArrayRaster
    from ..io.vectors.features import Features
    from .designs.covariate_sampling import covariate_sampling
    from .designs.grid_sampling import grid_sampling
    from .designs.icm_sampling import icm_sampling
    from .designs.ked_design import ked_design
    from .designs.mineral_sampling import mineral_sampling
    from .designs.stratified_sampling import stratified_sampling
    from .designs.thin_network import thin_network
    from .designs.weighted_sampling import weighted_sampling
    from .designs.wofe_targets import wofe_targets
    from .fieldwork.evaluate_design import evaluate_design
    from .fieldwork.example_data import example_data
    from .fieldwork.field_export import field_export
    from .fieldwork.sample_size import sample_size
    from .fieldwork.sensitivity import sensitivity
    from .fieldwork.travel_time import travel_time
    from .fieldwork.update_sites import update_sites
    from .geostatistics.cokriging import cokriging
    from .geostatistics.element_factors import element_factors
    from .geostatistics.factor_kriging import factor_kriging
    from .geostatistics.kriging import kriging
    from .geostatistics.variogram import variogram
    from .geostatistics.variogram_map import variogram_map
    from .prospectivity.allocate_targets import allocate_targets
    from .prospectivity.weights_of_evidence import weights_of_evidence
    from .results.estimate import estimate
    from .results.map_accuracy import map_accuracy
    from .shared.sites import Constraints
    from .spectral.browse_library import browse_library
    from .spectral.combine_weights import combine_weights
    from .spectral.icm_segmentation import icm_segmentation
    from .spectral.import_scene import import_scene
    from .spectral.mineral_map import mineral_map
    from .spectral.spectral_index import spectral_index
    from .spectral.spectral_match import spectral_match
    from .spectral.unmix import unmix
    from .transforms.denoise import denoise
    from .transforms.image_factors import image_factors
    from .transforms.mad_change import mad_change
    from .transforms.multiset_cca import multiset_cca

_HOMES = {
    module.name: f".{group}.{module.name}"
    for group in (
        "designs",
        "spectral",
        "prospectivity",
        "geostatistics",
        "transforms",
        "fieldwork",
        "results",
    )
    for module in pkgutil.iter_modules([str(Path(__file__).parent / group)])
} | {
    "ArrayRaster": "..io.rasters.memory",
    "Constraints": ".shared.sites",
    "Features": "..io.vectors.features",
    "Search": "..design.annealing",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"There is no workflow '{name}'. Choose from: {', '.join(__all__)}.")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
