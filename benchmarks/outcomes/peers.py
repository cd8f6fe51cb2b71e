"""The public data sets that come with R's gstat."""

from __future__ import annotations

import io
import subprocess
from functools import cache

import numpy as np

from ...core.numerics.arrays import Array


@cache
def gstat_table(data_set: str, expression: str) -> Array:
    """The numbers of an R expression, as (rows, columns), after the data set has been loaded."""
    script = (
        f"suppressMessages({{library(sp); library(gstat)}}); data({data_set}); "
        f"write.table(as.data.frame({expression}), row.names=FALSE, col.names=FALSE, na='nan')"
    )
    printed = subprocess.run(
        ["Rscript", "-e", script], capture_output=True, text=True, check=True
    ).stdout
    return np.loadtxt(io.StringIO(printed), ndmin=2)
