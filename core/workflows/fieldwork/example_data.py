"""The synthetic district."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from ...example.district import make_district
from ...io.files.example import write_district
from ...options.tools.example_data import EXAMPLE_DATA
from ...progress import Progress
from ..calling.results import Folder, Result
from ..calling.runs import Run
from ..calling.workflow import workflow


@dataclass(frozen=True)
class ExampleFiles(Result):
    """The district's image, spectral library and layers, for `write` to put in a folder."""

    output: Folder


@workflow(EXAMPLE_DATA, returns=ExampleFiles)
def example_data(*, progress: Progress, run: Run) -> ExampleFiles:
    """Make a small synthetic mining district for trying the tools, the same every time.

    ``example_data().write("example")`` puts its files in a folder of that name.
    """
    stage = progress.stages(making=1, writing=1)
    district = make_district()
    stage.making.update(1.0)
    return ExampleFiles(run=run, output=Folder(partial(write_district, district)))
