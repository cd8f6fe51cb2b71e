from typing import Any

from ..support import Algorithm, common
from ..support.parameters.kinds import (
    TABLE,
    Setting,
    file,
    layer_output,
    number_result,
    report_output,
    text_result,
)


class BrowseLibrary(Algorithm):
    """Lists and plots the spectra in a library, so that you can choose one by name.

    Type a word or two to narrow the list. Add an image to put the spectra that fit it best first. Without a library it
    shows the built-in minerals.

    Next, give a name to 'Mineral sampling design' or 'Spectral match'. A good fit does not show that a mineral is in
    the image: 'Mineral map' does that.
    """

    title = "Browse a spectral library"
    plain = ("LIBRARY", "FILTER", "INPUT")
    chapter = "minerals"
    keywords = "spectra, USGS, list, plot, search, names"

    def declare(self) -> list[Any]:
        return [
            file("LIBRARY", "Spectral library (blank: built-in)", common.LIBRARY_FORMATS),
            Setting(
                "FILTER",
                "Words in the name",
                "Such as 'alunite GDS', or 'calcite; dolomite' for either.",
            ),
            *common.cube("Image to rank them against", optional=True),
            layer_output("OUTPUT", "Spectra", TABLE),
            report_output(),
            number_result("COUNT", "Number of spectra listed"),
            text_result("FIRST", "Name of the first"),
        ]
