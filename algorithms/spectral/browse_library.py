from __future__ import annotations

from ...core.options.tools.browse_library import BROWSE_LIBRARY
from ..support import Algorithm


class BrowseLibraryAlgorithm(Algorithm):
    """Lists and plots the spectra in a library, so that you can choose one by name.

    Type a word or two to narrow the list. Add an image to put the spectra that fit it best first.
    Without a library it shows the built-in minerals.

    Next, give a name to 'Mineral sampling design' or 'Spectral match'. A good fit does not show
    that a mineral is in the image: 'Mineral map' does that.
    """

    tool = BROWSE_LIBRARY
    title = "Browse a spectral library"
    chapter = "minerals"
    keywords = "spectra, USGS, list, plot, search, names"
