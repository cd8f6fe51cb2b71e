"""QGIS runs this as it starts for a test.

Whatever the plugin does that is deprecated then becomes an error.
"""

import gc
import os
import warnings

# Importing this resets the filters, so it must come first.
import qgis.utils  # noqa: F401

for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
    warnings.filterwarnings("error", category=category, module=r"optisample\.")

# As in conftest.py. The desktop keeps Python's own setting, because a collection there can meet the
# remains of a dialog, and the tests must show that this does no harm.
if os.environ.get("QT_QPA_PLATFORM") == "offscreen":
    gc.set_threshold(*gc.get_threshold()[:2], 1000)
