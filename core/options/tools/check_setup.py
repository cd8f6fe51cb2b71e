"""The parameters and outputs of 'Check setup'."""

from ..outputs import ReportOutput, TextFigure, TruthFigure
from ..tool import Tool

CHECK_SETUP = Tool(
    id="check_setup",
    parameters=(),
    outputs=(
        ReportOutput("OUTPUT", "Setup report"),
        TextFigure("SUMMARY", "Versions and remedies"),
        TruthFigure("COMPILED", "Whether kernels are compiled"),
    ),
)
