"""Write the shipped models. Run it with QGIS 3.22, whose output names every later version keeps."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QPointF

from ..algorithms.support.parameters import common
from ..algorithms.support.parameters import kinds as declare
from ..plugin import OptiSamplePlugin

Source = QgsProcessingModelChildParameterSource
given, result = Source.fromModelParameter, Source.fromChildOutput
_ADVANCED = (
    *("EXISTING", "EXCLUDE_BUFFER", "ACCESS", "ACCESS_DISTANCE", "MIN_DISTANCE", "COST", "BUDGET"),
    *("EFFORT", "SEED", "WAVELENGTHS", "SCALE", "FACTOR", "CELL_SIZE"),
)


class Workflow:
    """Inputs stand in a column on the left, and steps on a grid to their right."""

    def __init__(self, name: str, description: str, *inputs: Any) -> None:
        self.model = QgsProcessingModelAlgorithm(name, "Workflows", "workflows")
        self.model.setHelpContent(
            {"ALG_DESC": description, "SHORT_DESCRIPTION": description.split(". ")[0] + "."}
        )
        defined = [declare.define(declared, "") for declared in inputs]
        plain = [one.name() for one in defined if one.name() not in _ADVANCED]
        inputs = tuple(declare.with_advanced(defined, plain))
        for row, definition in enumerate(inputs):
            component = QgsProcessingModelParameter(definition.name())
            component.setPosition(QPointF(130, 40 + 45 * row))
            self.model.addModelParameter(definition, component)
        self.model.setParameterOrder([definition.name() for definition in inputs])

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
        x, y = 450 + 300 * place[0], 70 + 170 * place[1]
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
            declared[label] = output = QgsProcessingModelOutput(label, label)
            output.setChildId(name)
            output.setChildOutputName(key)
            output.setPosition(QPointF(x + 150, y + 30 + 45 * row))
        child.setModelOutputs(declared)
        self.model.addChildAlgorithm(child)

    def save(self, file: str) -> None:
        self.model.updateDestinationParameters()
        self.model.toFile(str(Path(__file__).resolve().parents[1] / "models" / f"{file}.model3"))


def design_inputs() -> list[Any]:
    """What every tool that places sites takes, but the study area, which each model words for
    itself.
    """
    wanted = [
        declare.define(declared, "") for declared in (*common.constraints(), *common.search()[:2])
    ]
    return [definition for definition in wanted if definition.name() != "STUDY_AREA"]


def passed_on() -> dict[str, Any]:
    return {
        name: given(name)
        for name in ("STUDY_AREA", "N_SAMPLES", *(one.name() for one in design_inputs()))
    }


def mine_tailings() -> None:
    flow = Workflow(
        "Mine tailings workflow",
        "Designs the sampling of one dump from the assays of another. It unmixes the image into "
        "mineral abundances, finds the element associations in the assays, fits the variogram of "
        "one of them about those abundances, and places the sites that minimise its kriging "
        "variance. The image must cover both dumps.",
        declare.raster("INPUT", "Hyperspectral image"),
        declare.file("LIBRARY", "Spectral library", optional=False),
        declare.Setting("SPECTRUM", "End-members (a; b; blank: all)"),
        declare.Setting("WAVELENGTHS", "Wavelengths to compare (nm)"),
        declare.Setting("SCALE", "Image value for a reflectance of 1"),
        declare.features("SAMPLES", "Assays of the sampled dump", declare.POINTS, optional=False),
        declare.field("FIELDS", "Elements", "SAMPLES", several=True),
        QgsProcessingParameterString("FACTOR", "Association to design for", "factor_1"),
        declare.features("STUDY_AREA", "Dump to sample", declare.POLYGONS, optional=False),
        declare.define(declare.Setting("N_SAMPLES", "Number of new sites"), "ked_design"),
        *design_inputs(),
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
    flow = Workflow(
        "Exploration workflow",
        "Finds ranked exploration targets from a hyperspectral image and faults. Three arctangent "
        "band ratios map hydrothermal alteration, and weights of evidence combines them with the "
        "distance to faults.",
        declare.raster("INPUT", "Hyperspectral image"),
        declare.features("FAULTS", "Faults", declare.ANY_GEOMETRY, optional=False),
        declare.features("OCCURRENCES", "Known occurrences", declare.POINTS, optional=False),
        declare.Setting("CELL_SIZE", "Unit cell (m; blank: the image's)"),
        declare.define(
            declare.Setting("N_SAMPLES", "Number of targets (0: automatic)"), "wofe_targets"
        ),
        common.study_area(),
        *design_inputs(),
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
    flow = Workflow(
        "Change verification workflow",
        "Places field sites on the ground that changed between two images. Reweighted MAD maps the "
        "change, and the sites are spread so that all changed ground is near one.",
        declare.raster("BEFORE", "Earlier image"),
        declare.raster("AFTER", "Later image"),
        declare.features("STUDY_AREA", "Study area", declare.POLYGONS),
        declare.define(declare.Setting("N_SAMPLES", "Number of new sites"), "ked_design"),
        *design_inputs(),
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
    flow = Workflow(
        "Replanning workflow",
        "Plans the rest of a campaign again, from sites that are back from the field. Done sites "
        "count as sampled, and the ground round unreachable ones is closed. The new sites are as "
        "many as remain to be done. Give the weights and the constraints of the first design, but "
        "of a budget only what is left. If every site is done, there is nothing to plan, and it "
        "stops with an error.",
        declare.features("SITES", "Sites from the field", declare.POINTS, optional=False),
        declare.raster("WEIGHTS", "Weights of the design"),
        common.study_area(),
        declare.define(
            declare.Setting("UNREACHABLE_RADIUS", "Closed round unreachable sites (m)"),
            "update_sites",
        ),
        *design_inputs(),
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
    application, plugin = QgsApplication([], False), OptiSamplePlugin()
    application.initQgis()
    plugin.initProcessing()
    mine_tailings()
    exploration()
    change_verification()
    replanning()
