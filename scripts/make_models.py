"""Write the shipped models. Run it with QGIS 3.22, whose output names every later version keeps."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF

from ..algorithms.support.parameters.definitions import define_parameter
from ..core.options.inputs import FileInput, Geometry, LayerInput, RasterInput
from ..core.options.kinds import FieldName, Number, Parameter, Text
from ..core.options.parameters.designs import EFFORT, SEED, SITE_LIMITS, STUDY_AREA
from ..core.options.parameters.prospectivity import N_TARGETS
from ..core.options.tools.ked_design import KED_DESIGN
from ..core.options.tools.update_sites import UPDATE_SITES
from ..plugin import OptiSamplePlugin

Source = QgsProcessingModelChildParameterSource
given = Source.fromModelParameter
result = Source.fromChildOutput
# What every tool that places sites takes, but the study area, which each model words for itself.
_DESIGN_INPUTS = (*SITE_LIMITS, EFFORT, SEED)
_ADVANCED = (
    "EXISTING",
    "EXCLUDE_BUFFER",
    "ACCESS",
    "ACCESS_DISTANCE",
    "MIN_DISTANCE",
    "COST",
    "BUDGET",
    "EFFORT",
    "SEED",
    "WAVELENGTHS",
    "SCALE",
    "FACTOR",
    "CELL_SIZE",
)


class ModelBuilder:
    """Inputs stand in a column on the left, and steps on a grid to their right."""

    def __init__(self, name: str, description: str, *inputs: Parameter) -> None:
        self.model = QgsProcessingModelAlgorithm(name, "Workflows", "workflows")
        self.model.setHelpContent(
            {"ALG_DESC": description, "SHORT_DESCRIPTION": description.split(". ")[0] + "."}
        )
        front = [parameter for parameter in inputs if parameter.name not in _ADVANCED]
        advanced = [parameter for parameter in inputs if parameter.name in _ADVANCED]
        for row, parameter in enumerate(front + advanced):
            component = QgsProcessingModelParameter(parameter.name)
            component.setPosition(QPointF(130, 40 + 45 * row))
            definition = define_parameter(parameter, is_advanced=parameter in advanced)
            self.model.addModelParameter(definition, component)
        self.model.setParameterOrder([parameter.name for parameter in front + advanced])

    def step(
        self,
        name: str,
        algorithm: str,
        place: tuple[int, int],
        outputs: dict[str, str] | None = None,
        **parameters: Any,
    ) -> None:
        child = QgsProcessingModelChildAlgorithm(f"optisample:{algorithm}")
        child.setChildId(name)
        child.setDescription(child.algorithm().displayName())
        x = 450 + 300 * place[0]
        y = 70 + 170 * place[1]
        child.setPosition(QPointF(x, y))
        # The modeler calls a step invalid unless every required parameter is set, default or not.
        defaults = {
            definition.name(): definition.defaultValue()
            for definition in child.algorithm().parameterDefinitions()
            if definition.defaultValue() is not None and not definition.isDestination()
        }
        for key, value in {**defaults, **parameters}.items():
            items = value if isinstance(value, list) else [value]
            child.addParameterSources(
                key,
                [
                    item if isinstance(item, Source) else Source.fromStaticValue(item)
                    for item in items
                ],
            )
        declared = {}
        for row, (key, label) in enumerate((outputs or {}).items(), 1):
            output = QgsProcessingModelOutput(label, label)
            declared[label] = output
            output.setChildId(name)
            output.setChildOutputName(key)
            output.setPosition(QPointF(x + 150, y + 30 + 45 * row))
        child.setModelOutputs(declared)
        self.model.addChildAlgorithm(child)

    def save(self, file: str) -> None:
        self.model.updateDestinationParameters()
        self.model.toFile(str(Path(__file__).resolve().parents[1] / "models" / f"{file}.model3"))


def passed_on() -> dict[str, Any]:
    """The model's own inputs that go to its design as they are."""
    names = ["STUDY_AREA", "N_SAMPLES", *(parameter.name for parameter in _DESIGN_INPUTS)]
    return {name: given(name) for name in names}


def mine_tailings() -> None:
    flow = ModelBuilder(
        "Mine tailings workflow",
        "Designs the sampling of one dump from the assays of another. It unmixes the image into "
        "mineral abundances, finds the element associations in the assays, fits the variogram of "
        "one of them about those abundances, and places the sites that minimise its kriging "
        "variance. The image must cover both dumps.",
        RasterInput("INPUT", "Hyperspectral image", required=True),
        FileInput("LIBRARY", "Spectral library", required=True),
        Text("SPECTRUM", "End-members (a; b; blank: all)"),
        Text("WAVELENGTHS", "Wavelengths to compare (nm)"),
        Number("SCALE", "Image value for a reflectance of 1"),
        LayerInput("SAMPLES", "Assays of the sampled dump", required=True, offers=Geometry.POINTS),
        FieldName("FIELDS", "Elements", required=True, layer="SAMPLES", several=True),
        Text("FACTOR", "Association to design for", default="factor_1"),
        LayerInput("STUDY_AREA", "Dump to sample", required=True, offers=Geometry.POLYGONS),
        replace(KED_DESIGN.parameter("N_SAMPLES"), help=""),
        *_DESIGN_INPUTS,
    )
    flow.step(
        "unmix",
        "unmix",
        (0, 0),
        {"OUTPUT": "abundances"},
        **{name: given(name) for name in ("INPUT", "LIBRARY", "SPECTRUM", "WAVELENGTHS", "SCALE")},
    )
    flow.step(
        "factors",
        "element_factors",
        (0, 2),
        {"REPORT": "factor_report"},
        SAMPLES=given("SAMPLES"),
        FIELDS=given("FIELDS"),
    )
    abundances = result("unmix", "OUTPUT")
    flow.step(
        "variogram",
        "variogram",
        (1, 1),
        {"REPORT": "variogram_report"},
        SAMPLES=result("factors", "OUTPUT"),
        # qgis_process does not apply a model's defaults.
        FIELD=Source.fromExpression("coalesce(@FACTOR, 'factor_1')"),
        COVARIATES=abundances,
        MODEL="Exp",
        FIT_METHOD="REML",
    )
    flow.step(
        "design",
        "ked_design",
        (2, 2),
        {"OUTPUT": "sites", "REPORT": "report"},
        COVARIATES=abundances,
        VARIOGRAM=result("variogram", "VARIOGRAM"),
        **passed_on(),
    )
    flow.save("mine_tailings")


def exploration() -> None:
    flow = ModelBuilder(
        "Exploration workflow",
        "Finds ranked exploration targets from a hyperspectral image and faults. Three arctangent "
        "band ratios map hydrothermal alteration, and weights of evidence combines them with the "
        "distance to faults.",
        RasterInput("INPUT", "Hyperspectral image", required=True),
        LayerInput("FAULTS", "Faults", required=True, offers=Geometry.ANY),
        LayerInput("OCCURRENCES", "Known occurrences", required=True, offers=Geometry.POINTS),
        Number("CELL_SIZE", "Unit cell (m; blank: the image's)"),
        replace(N_TARGETS, help=""),
        STUDY_AREA,
        *_DESIGN_INPUTS,
    )
    # Debba (2006), section 4.2.2.
    ratios = ((2100, 2171), (2171, 2205), (2357, 2258))
    for row, (first, second) in enumerate(ratios):
        flow.step(
            f"ratio_{row + 1}",
            "spectral_index",
            (0, row),
            INPUT=given("INPUT"),
            INDEX="arctan ratio",
            FIRST_WAVELENGTH=first,
            SECOND_WAVELENGTH=second,
        )
    flow.step(
        "targets",
        "wofe_targets",
        (1, 1),
        {"OUTPUT": "targets", "ZONES": "zones", "POSTERIOR": "posterior", "REPORT": "report"},
        EVIDENCE=[result(f"ratio_{row + 1}", "OUTPUT") for row in range(len(ratios))],
        DISTANCE_TO=given("FAULTS"),
        **{name: given(name) for name in ("OCCURRENCES", "CELL_SIZE")},
        **passed_on(),
    )
    flow.save("exploration")


def change_verification() -> None:
    flow = ModelBuilder(
        "Change verification workflow",
        "Places field sites on the ground that changed between two images. Reweighted MAD maps the "
        "change, and the sites are spread so that all changed ground is near one.",
        RasterInput("BEFORE", "Earlier image", required=True),
        RasterInput("AFTER", "Later image", required=True),
        LayerInput("STUDY_AREA", "Study area", offers=Geometry.POLYGONS),
        replace(KED_DESIGN.parameter("N_SAMPLES"), help=""),
        *_DESIGN_INPUTS,
    )
    flow.step(
        "change",
        "mad_change",
        (0, 0),
        {"CHANGE": "change", "REPORT": "change_report"},
        BEFORE=given("BEFORE"),
        AFTER=given("AFTER"),
        ITERATIONS=30,
        SIGNIFICANCE=1e-4,
    )
    flow.step(
        "design",
        "weighted_sampling",
        (1, 1),
        {"OUTPUT": "sites", "REPORT": "report"},
        INPUT=result("change", "CHANGE"),
        **passed_on(),
    )
    flow.save("change_verification")


def replanning() -> None:
    flow = ModelBuilder(
        "Replanning workflow",
        "Plans the rest of a campaign again, from sites that are back from the field. Done sites "
        "count as sampled, and the ground round unreachable ones is closed. The new sites are as "
        "many as remain to be done. Give the weights and the constraints of the first design, but "
        "of a budget only what is left. If every site is done, there is nothing to plan, and it "
        "stops with an error.",
        LayerInput("SITES", "Sites from the field", required=True, offers=Geometry.POINTS),
        RasterInput("WEIGHTS", "Weights of the design", required=True),
        STUDY_AREA,
        UPDATE_SITES.parameter("UNREACHABLE_RADIUS"),
        *_DESIGN_INPUTS,
    )
    names = ("STUDY_AREA", "ACCESS", "ACCESS_DISTANCE", "MIN_DISTANCE", "COST")
    flow.step(
        "update",
        "update_sites",
        (0, 0),
        {"OUTPUT": "updated_sites", "REPORT": "update_report"},
        **{
            name: given(name)
            for name in (
                *names,
                "SITES",
                "WEIGHTS",
                "UNREACHABLE_RADIUS",
                "EXISTING",
                "EXCLUDE",
                "EXCLUDE_BUFFER",
            )
        },
    )
    flow.step(
        "design",
        "weighted_sampling",
        (1, 1),
        {"OUTPUT": "sites", "REPORT": "report"},
        INPUT=given("WEIGHTS"),
        N_SAMPLES=result("update", "N_REMAINING"),
        EXISTING=result("update", "DONE"),
        EXCLUDE=result("update", "CLOSED"),
        **{name: given(name) for name in (*names, "BUDGET", "EFFORT", "SEED")},
    )
    flow.save("replanning")


if __name__ == "__main__":
    application = QgsApplication([], False)
    plugin = OptiSamplePlugin()
    application.initQgis()
    plugin.initProcessing()
    mine_tailings()
    exploration()
    change_verification()
    replanning()
