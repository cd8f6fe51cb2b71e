"""Runs that QGIS repeats: for each row of a batch, or for each feature of a layer.

QGIS tells an algorithm of neither. Its iterate button copies each feature to a scratch layer called
"output", runs the algorithm on one after another, and loads their results at the end. At the first
failure it stops, and loads nothing.
"""

from __future__ import annotations

import html
import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ....core.words import counted, listed
from ..reading.values import is_null
from .resources import desktop_interface

_BY_FEATURE = QgsProcessingFeatureSourceDefinition.Flag.FlagCreateIndividualOutputPerInputFeature
_LONGEST_FEATURE_NAME = 40


@dataclass(frozen=True)
class Repeat:
    """What sets a run apart from the others of its series. A single run has neither.

    `feature` is the name of its feature.
    """

    feature: str = ""
    is_in_batch: bool = False

    @property
    def lists_own_reports(self) -> bool:
        """Whether QGIS would fail to put a report in the Results Viewer.

        It lists none by feature. The batch dialog tries, and ends in a Python error (3.22 to 3.44).
        """
        return bool(self.feature) or self.is_in_batch


@dataclass
class _Iteration:
    """A run for each feature of a layer, which is the value of `parameter`."""

    parameter: str
    layer_name: str
    display_expression: str
    # By the id of each feature's scratch layer, what its layer calls it.
    titles: dict[str, str] = field(default_factory=dict)
    begun: int = 0
    failed: list[str] = field(default_factory=list)


# Both are by the context, which all the runs of an iteration share, as do the steps of a model.
_iterations: WeakKeyDictionary[Any, _Iteration] = WeakKeyDictionary()
_running: WeakKeyDictionary[Any, Repeat] = WeakKeyDictionary()


def note_iteration(parameters: dict[str, Any], context: Any) -> None:
    """Remember an input whose iterate button is pressed. It shows only before the first run."""
    for name, value in parameters.items():
        if isinstance(value, QgsProcessingFeatureSourceDefinition) and value.flags & _BY_FEATURE:
            source, _ = value.source.valueAsString(context.expressionContext())
            layer = QgsProcessingUtils.mapLayerFromString(source, context)
            if isinstance(layer, QgsVectorLayer):
                _iterations[context] = _Iteration(name, layer.name(), layer.displayExpression())
                return


def current_repeat(context: Any) -> Repeat:
    """That of the run in hand. A step of a shipped model has the model's."""
    return _running.get(context, Repeat())


def run_in_series(
    run: Callable[[], dict[str, Any]], parameters: dict[str, Any], context: Any, feedback: Any
) -> dict[str, Any]:
    """Make a run, which may be one of a series, and return its results."""
    is_step_of_model = context in _running
    if is_step_of_model:
        return run()
    iteration = _iterations.get(context)
    try:
        if iteration is not None and isinstance(parameters.get(iteration.parameter), str):
            return _run_for_feature(run, iteration, parameters, context, feedback)
        _running[context] = Repeat(is_in_batch=_is_of_batch(feedback))
        return run()
    finally:
        _running.pop(context, None)


def _is_of_batch(feedback: Any) -> bool:
    """Only the name of the feedback's class gives a batch dialog away."""
    return feedback is not None and "Batch" in str(feedback.metaObject().className())


def _run_for_feature(
    run: Callable[[], dict[str, Any]],
    iteration: _Iteration,
    parameters: dict[str, Any],
    context: Any,
    feedback: Any,
) -> dict[str, Any]:
    """A failure is reported and not raised, so that the other features keep their results."""
    if not iteration.begun:
        iteration.titles = _feature_titles(iteration.display_expression, context)
    iteration.begun += 1
    layer_id = parameters[iteration.parameter]
    if layer_id not in iteration.titles:
        return run()
    name = _feature_name(iteration, layer_id)
    # Messages and reports call an input by its layer's name.
    context.temporaryLayerStore().mapLayer(layer_id).setName(name)
    _running[context] = Repeat(feature=name)

    results = {}
    try:
        results = run()
    except Exception as error:
        if feedback.isCanceled():
            raise
        is_explained = isinstance(error, QgsProcessingException)
        cause = str(error) if is_explained else traceback.format_exc()
        feedback.reportError(f"No result for '{name}'. {cause}")
        iteration.failed.append(f"'{name}'")
    if iteration.begun == len(iteration.titles):
        _sum_up_failures(iteration, feedback)
    return results


def _feature_titles(display_expression: str, context: Any) -> dict[str, str]:
    """What the Identify tool would call the feature of each scratch layer."""
    titles = {}
    for layer_id, layer in context.temporaryLayerStore().mapLayers().items():
        if layer.providerType() == "memory" and layer.featureCount() == 1:
            scope = QgsExpressionContext()
            scope.setFields(layer.fields())
            scope.setFeature(next(layer.getFeatures()))
            title = QgsExpression(display_expression).evaluate(scope)
            words = [] if is_null(title) else str(title).split()
            titles[layer_id] = " ".join(words)[:_LONGEST_FEATURE_NAME]
    return titles


def _feature_name(iteration: _Iteration, layer_id: str) -> str:
    """Such as "North", "parcels 17", or where titles are shared, "Wheat (feature 3)"."""
    title = iteration.titles[layer_id]
    if not title:
        return f"{iteration.layer_name} (feature {iteration.begun})"
    if Counter(iteration.titles.values())[title] > 1:
        return f"{title} (feature {iteration.begun})"
    if title.isdigit():
        return f"{iteration.layer_name} {title}"
    return title


def _sum_up_failures(iteration: _Iteration, feedback: Any) -> None:
    """Name the features that failed, also in the main window, since the dialog may close."""
    if not iteration.failed:
        return
    total = len(iteration.titles)
    summary = (
        f"No result for {len(iteration.failed):,} of the {counted(total, 'feature')} of "
        f"'{iteration.layer_name}': {listed(iteration.failed)}. See the log."
    )
    if len(iteration.failed) == total:
        raise QgsProcessingException(summary)
    feedback.reportError(summary)
    interface = desktop_interface()
    if interface is not None:
        interface.messageBar().pushWarning("OptiSample", html.escape(summary, quote=False))
