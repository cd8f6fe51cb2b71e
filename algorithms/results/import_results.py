from __future__ import annotations

from ...core.options.tools.import_results import IMPORT_RESULTS
from ..support import Algorithm


class ImportResultsAlgorithm(Algorithm):
    """Turns a laboratory's files into one layer of results, which every tool that reads
    measurements takes as its samples.

    Give the files as they came, one batch or several, and the sites. They are joined by sample
    number, with endings such as S012-D or S012_0-15. Whatever does not match is named.

    The report has the quality control: duplicates, blanks, standards, high detection limits and far
    outliers. Nothing is averaged or removed here. The other tools leave out blanks, standards and
    rejected results, and ask for an analyte, a depth and a date where there are several.

    Method: Ramsey (1998).
    """

    tool = IMPORT_RESULTS
    title = "Import laboratory results"
    chapter = "laboratory"
    keywords = (
        "lab, assays, certificate, EDD, ESdat, EQuIS, XRF, QA/QC, duplicates, blanks, standards, "
        "join, Excel, CSV"
    )
