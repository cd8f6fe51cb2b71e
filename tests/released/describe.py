"""What a release promises, as plain values: its tools' parameters, its Python names, and what its
layers give.
"""

import dataclasses
import importlib
import inspect
import re
import typing

import numpy as np

from helpers import ROOT, work

# A default that is no plain value, such as a group of settings or a function.
OPAQUE = "..."
ESTIMATES = ("MEAN", "STANDARD_ERROR", "TOTAL", "UCL", "SHARE")
THRESHOLD = 150


def describe_parameter(definition):
    described = {
        "type": definition.type(),
        "default": definition.defaultValue(),
        "optional": bool(definition.flags() & definition.Flag.FlagOptional),
    }
    if definition.type() == "enum":
        described["choices"] = list(definition.options())
    if definition.type() == "number":
        described["limits"] = [max(definition.minimum(), -1e300), min(definition.maximum(), 1e300)]
    return described


def describe_algorithm(algorithm):
    """Its parameters, and the results that are not files, by name."""
    described = {one.name(): describe_parameter(one) for one in algorithm.parameterDefinitions()}
    for output in algorithm.outputDefinitions():
        if algorithm.parameterDefinition(output.name()) is None:
            described[f"result {output.name()}"] = {"type": output.type()}
    return described


def signature_text(function):
    """As it would stand after `def`, without annotations."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        is_plain = default is None or isinstance(default, (bool, int, float, str)) or default == ()
        if default is not parameter.empty and not is_plain:
            default = Ellipsis
        parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(parameters)).replace("Ellipsis", OPAQUE)


def public_names():
    """The modules and names that the manual promises to scripts."""
    from optisample.core import workflows

    names = [("workflows", name) for name in workflows.__all__]
    manual = (ROOT / "docs/scripting.md").read_text("utf-8")
    for module, listed in re.findall(r"^\| `(\w[\w.]*)` \| (.*?) \|", manual, re.M):
        names += [(module, name) for name in re.findall(r"`(\w+)`", listed)]
    return names


def signature_lines():
    for module, name in public_names():
        found = getattr(importlib.import_module(f"optisample.core.{module}"), name)
        if inspect.isclass(found) and issubclass(found, Exception):
            yield f"{module}:{name}()"
            continue
        yield f"{module}:{name}{signature_text(found)}"
        if inspect.isclass(found):
            for method, function in inspect.getmembers(found, inspect.isfunction):
                if not method.startswith("_"):
                    yield f"{module}:{name}.{method}{signature_text(function)}"


def result_names(tool):
    """The outputs, figures and methods of what a workflow returns."""
    from optisample.core import workflows

    function = inspect.unwrap(getattr(workflows, tool))
    annotation = function.__annotations__["return"]
    result = function.__globals__[annotation] if isinstance(annotation, str) else annotation
    result = typing.get_origin(result) or result
    names = {field.name for field in dataclasses.fields(result)} | set(dir(result))
    return sorted(name for name in names if not name.startswith("_"))


def estimates(sites, results, runner=work):
    """From a layer of sites, and a laboratory's table of synthetic lead."""
    found = runner(
        "estimate",
        SAMPLES=sites,
        LAB_TABLE=results,
        LAB_FIELD="Pb",
        THRESHOLD=THRESHOLD,
        OUTPUT=None,
    )
    return {name: float(found[name]) for name in ESTIMATES if found.get(name) is not None}


def layer_contents(path):
    """Each field's cells, and each feature's place, by GDAL alone."""
    from osgeo import ogr

    file, _, name = str(path).partition("|layername=")
    dataset = ogr.Open(file)
    layer = dataset.GetLayerByName(name) if name else dataset.GetLayer(0)
    features = list(layer)
    columns = {
        field.GetName(): [feature[field.GetName()] for feature in features]
        for field in layer.schema
    }
    return columns, np.array([feature.GetGeometryRef().GetPoint_2D() for feature in features])
