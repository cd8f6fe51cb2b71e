"""Parcels as a report draws them."""

from __future__ import annotations

import numpy as np

from ...io.layouts.areas import rings_of
from ...io.layouts.parcels import Parcels
from ...report.parcels import ParcelOutlines


def outlines_of(parcels: Parcels) -> ParcelOutlines:
    """The polygons and their open parts, on the map."""
    areas = parcels.areas
    open_polygons = []
    for parts in parcels.open:
        for part in parts:
            open_polygons.append([areas.ground.to_map(ring) for ring in rings_of(part)])
    return ParcelOutlines(
        titles=[str(name) for name in areas.names],
        polygons=areas.shapes().polygons,
        labels=areas.labels,
        open_polygons=open_polygons,
        open_labels=np.repeat(areas.labels, [len(parts) for parts in parcels.open]),
    )
