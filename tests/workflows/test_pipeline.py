"""What is added to the design pipeline reaches every design."""

import numpy as np
import pytest

from helpers import UTM, smooth_field
from optisample.core import workflows
from optisample.core.progress import Progress
from optisample.core.workflows import ArrayRaster
from optisample.core.workflows.pipeline import steps

FIELD = np.exp(smooth_field(3, (30, 30)))
MAP = ArrayRaster.from_array(FIELD, UTM, "EPSG:32630")
CLASSES = ArrayRaster.from_array(1.0 + (np.median(FIELD) < FIELD), UTM, "EPSG:32630")


def designs(example):
    return {
        "mineral_sampling": {"input": example / "cube.tif", "mineral": "alunite"},
        "weighted_sampling": {"input": MAP},
        "icm_sampling": {"input": MAP, "n_classes": 2},
        "stratified_sampling": {"strata": CLASSES, "probability": True},
        "ked_design": {"covariates": [MAP], "variogram": "1 Sph(100)"},
        "covariate_sampling": {"covariates": [MAP], "method": "balanced"},
        "grid_sampling": {"study_area": example / "tailings_west.gpkg"},
        "allocate_targets": {"input": MAP},
        "wofe_targets": {
            "evidence": [example / "true_abundances.tif"],
            "occurrences": example / "occurrences.gpkg",
        },
    }


def test_a_field_added_by_the_pipeline_is_on_every_designs_sites_with_their_cost(
    example, monkeypatch
):
    plain = steps.site_features

    def with_crew(ground, places, columns):
        return plain(ground, places, {**columns, "crew": ["A"] * len(places)})

    monkeypatch.setattr(steps, "site_features", with_crew)
    cost = ArrayRaster.from_array(np.full((300, 300), 2.0), UTM, "EPSG:32630")
    for tool, inputs in designs(example).items():
        search = {} if tool == "grid_sampling" else {"effort": "fast"}
        design = getattr(workflows, tool)(
            **inputs, **search, n_samples=6, cost=cost, progress=Progress().quiet()
        )
        columns = design.output.columns
        assert columns["crew"] == ["A"] * 6, tool
        assert sorted(columns["priority"]) == [1, 2, 3, 4, 5, 6], tool
        assert design.total_cost == pytest.approx(12.0), tool


def test_the_progress_bar_does_not_go_back_for_backups_after_a_streamed_raster(example, tmp_path):
    fractions = []
    progress = Progress(fractions.append, on_warning=lambda message: None)
    design = workflows.mineral_sampling(
        **designs(example)["mineral_sampling"], n_samples=5, effort="fast", progress=progress
    )
    design.write(tmp_path / "sites.gpkg", sff=tmp_path / "sff.tif", backups=tmp_path / "b.gpkg")
    assert (np.diff(fractions) > -1e-9).all()
