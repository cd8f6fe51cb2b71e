"""The provider's entry under Settings, Options, Processing."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsSettings

from .resources import tr

_USE_NUMBA = "OPTISAMPLE_USE_NUMBA"


def _configuration() -> Any:
    """None in a script or a `qgis_process` that runs without the Processing plugin."""
    try:
        from processing.core import ProcessingConfig
    except ImportError:
        return None
    return ProcessingConfig


def register(group: str, icon: Any) -> None:
    if (module := _configuration()) is not None:
        module.ProcessingConfig.settingIcons[group] = icon
        setting = module.Setting(
            group, _USE_NUMBA, tr("Use numba, where installed (faster on large jobs)"), True
        )
        module.ProcessingConfig.addSetting(setting)
        setting.read()


def unregister() -> None:
    if (module := _configuration()) is not None and _USE_NUMBA in module.ProcessingConfig.settings:
        module.ProcessingConfig.removeSetting(_USE_NUMBA)


def numba_switch() -> str:
    """Why the setting rules numba out; empty if it does not."""
    is_on = QgsSettings().value(f"Processing/Configuration/{_USE_NUMBA}", True, type=bool)
    return (
        ""
        if is_on
        else "numba is switched off under Settings, Options, Processing, Providers, OptiSample"
    )


def profile_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()).absolute()
