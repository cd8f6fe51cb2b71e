from __future__ import annotations

from typing import Any

from ...core.options.tools.element_factors import ELEMENT_FACTORS
from ..support import Algorithm, styles


class ElementFactorsAlgorithm(Algorithm):
    """Finds groups of elements that rise and fall together, and scores each sample on them.

    Use it to reduce a multi-element assay to the few associations that matter, such as the metals
    scavenged by iron minerals. The result is your samples with the fields factor_1, factor_2 and so
    on. The report says which elements make up each, and summarises every field.

    MAF and MNF instead order the factors by how smoothly they vary across the map, which puts the
    noise last.

    Next, give a factor to 'Variogram', 'Kriging' or 'Kriging design' as the field.

    Method: Debba (2006), section 6.4.2; Nielsen (1994), section 2.4.
    """

    tool = ELEMENT_FACTORS
    title = "Element factors"
    chapter = "factors"
    keywords = (
        "log-ratio, compositional, geochemistry, varimax, factor analysis, association, assay"
    )

    def looks(self, result: Any) -> dict[str, styles.Style]:
        if not any(result.output.geometries):
            return {}
        return {"OUTPUT": styles.graded_markers("factor_1")}
