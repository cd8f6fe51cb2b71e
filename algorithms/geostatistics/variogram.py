from __future__ import annotations

from ...core.options.tools.variogram import VARIOGRAM
from ..support import Algorithm


class VariogramAlgorithm(Algorithm):
    """Measures how the difference between samples grows with distance, and fits a model to it.

    Kriging and kriging designs need such a model. The nugget is the variation between the very
    closest samples, and the range is the distance beyond which samples say nothing about each
    other. With covariates or a trend, the variogram is that of what they leave unexplained.

    With a second field, the table is their cross-variogram or covariance, and the text a joint
    model for 'Cokriging'.

    Look at the plot in the report. Next, paste the variogram text from the log into 'Kriging' or
    'Kriging design', or connect it in a model.

    Method: Nielsen (1994), sections 1.1-1.2. The text follows gstat's conventions.
    """

    tool = VARIOGRAM
    title = "Variogram"
    chapter = "kriging"
    keywords = "semivariogram, anisotropy, nugget, range, REML"
