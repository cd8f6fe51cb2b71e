"""The provider's entry under Settings, Options, Processing."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsSettings

from .resources import tr

_USE_NUMBA = "OPTISAMPLE_USE_NUMBA"


def _configuration_module() -> Any:
    """The module that holds Processing's settings.

    It is None in a script or a `qgis_process` that runs without the Processing plugin.
    """
    try:
        from processing.core import ProcessingConfig
    except ImportError:
        return None
    return ProcessingConfig


def register(group: str, icon: Any) -> None:
    """Add the switch for numba to Processing's options, under the heading `group`."""
    module = _configuration_module()
    if module is None:
        return
    module.ProcessingConfig.settingIcons[group] = icon
    label = tr("Use numba, where installed (faster on large jobs)")
    setting = module.Setting(group, _USE_NUMBA, label, True)
    module.ProcessingConfig.addSetting(setting)
    setting.read()


def unregister() -> None:
    """Take the switch out of Processing's options."""
    module = _configuration_module()
    if module is not None and _USE_NUMBA in module.ProcessingConfig.settings:
        module.ProcessingConfig.removeSetting(_USE_NUMBA)


def numba_switch() -> str:
    """Why the setting rules numba out; empty if it does not."""
    is_on = QgsSettings().value(f"Processing/Configuration/{_USE_NUMBA}", True, type=bool)
    if is_on:
        return ""
    return "numba is switched off under Settings, Options, Processing, Providers, OptiSample"


def profile_folder() -> Path:
    """The folder of the user's QGIS profile."""
    return Path(QgsApplication.qgisSettingsDirPath()).absolute()
