"""All that is needed to draw a design again, for its report and its layer's metadata."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .fields import FORMAT_VERSION
from .record import DesignStamp


@dataclass(frozen=True)
class GivenParameter:
    """A parameter by its name in models, and for an input, the checksum of what it held."""

    name: str
    value: str
    checksum: str = ""


@dataclass(frozen=True)
class Provenance:
    """How a design was made. `depends_on` says what it takes to get the same again."""

    tool: str
    version: str
    stamp: DesignStamp
    parameters: Sequence[GivenParameter]
    depends_on: str

    def heading(self) -> str:
        """The design, and what made it."""
        return (
            f"Design {self.stamp.identity}, phase {self.stamp.phase}, was made by "
            f"optisample:{self.tool} of OptiSample {self.version}, in format {FORMAT_VERSION}."
        )

    def text(self) -> str:
        """A line for each parameter that was not at its default."""
        lines = [self.heading(), self.depends_on]
        for parameter in self.parameters:
            checksum = f" [checksum {parameter.checksum}]" if parameter.checksum else ""
            lines.append(f"{parameter.name}={parameter.value}{checksum}")
        return "\n".join(lines)
