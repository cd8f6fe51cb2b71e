"""What a design was made from."""

from __future__ import annotations

from ...io.files.checksums import files_checksum, layer_checksum
from ...io.vectors.features import Features
from ...runtime.compilation import try_numba
from ...runtime.version import plugin_version
from ...sites.provenance import GivenParameter, Provenance
from ...sites.record import DesignStamp
from ..calling.runs import Run


def trace_design(run: Run, stamp: DesignStamp, is_annealed: bool) -> Provenance:
    """The run's settings, and the checksums of its inputs."""
    record = run.record
    used_fields = {value.lower() for value in record.settings.values()}
    parameters = []
    for parameter in run.tool.keyword_parameters():
        keyword = parameter.keyword
        if keyword in record.untouched or not record.settings.get(keyword):
            continue
        checksums = []
        for source in run.sources.get(keyword, ()):
            if isinstance(source, Features):
                checksums.append(layer_checksum(source, used_fields))
            else:
                checksums.append(files_checksum(source) or "none")
        value = record.settings[keyword]
        parameters.append(GivenParameter(parameter.name, value, ", ".join(checksums)))

    depends_on = "The same inputs and settings give the same sites, with or without numba."
    if is_annealed:
        mode = "without" if try_numba() else "with"
        depends_on = f"The same inputs and settings give the same sites, {mode} numba as here."
    return Provenance(
        tool=run.tool.id,
        version=plugin_version(),
        stamp=stamp,
        parameters=parameters,
        depends_on=depends_on,
    )
