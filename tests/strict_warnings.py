"""QGIS runs this as it starts for a test.

Whatever the plugin does that is deprecated then becomes an error.
"""

import warnings

# Importing this resets the filters, so it must come first.
import qgis.utils  # noqa: F401

for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
    warnings.filterwarnings("error", category=category, module=r"optisample\.")
