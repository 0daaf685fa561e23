# mypy: disable-error-code="import"
"""Questions about a source whose data the ranks share. Each function is collective."""

import math
from typing import Any

from paraview import simple

from . import ranks, versions

Proxy = Any  # ParaView makes its classes at run time


def main_variable(flow: Proxy) -> str:
    """The density, or the first variable of a law that has none."""
    flow.UpdatePipeline()
    return str(flow.GetClientSideObject().GetOutputDataObject(0).GetCellData().GetArrayName(0))


def bounds(source: Proxy) -> list[tuple[float, float]]:
    source.UpdatePipeline()
    own = source.GetDataInformation().GetBounds()
    return [ranks.span(own[2 * d], own[2 * d + 1]) for d in range(3)]


def value_range(source: Proxy, name: str, time: float) -> tuple[float, float]:
    source.UpdatePipeline(time)
    array = source.CellData[name]
    low, high = (math.inf, -math.inf) if array is None else array.GetRange()
    return ranks.span(low, high)


def with_ghost_cells(flow: Proxy) -> Proxy:
    """Without them, gradients and contours would show the seams between the ranks' blocks."""
    return versions.ghost_cells_filter()(Input=flow, BuildIfRequired=0)


def has_bodies(flow: Proxy) -> bool:
    flow.UpdatePipeline()
    return bool(ranks.largest(flow.CellData["solid"] is not None))


def fluid_cells(flow: Proxy) -> Proxy:
    """The flow without the cells that lie in bodies."""
    if not has_bodies(flow):
        return flow
    return simple.Threshold(Input=flow, Scalars=["CELLS", "solid"], LowerThreshold=0,
                            UpperThreshold=0.5)


def within_walls(cells: Proxy, flow: Proxy) -> Proxy:
    """The cells that hold fluid, clipped where they are half full. That is close to the walls."""
    fluid = max(name for name in flow.CellData.keys() if name.rstrip("_") == "fluid")
    points = simple.CellDatatoPointData(Input=cells, PassCellData=1, ProcessAllArrays=0,
                                        CellDataArraytoprocess=[fluid])
    wet = simple.Threshold(Input=points, Scalars=["CELLS", fluid], LowerThreshold=1e-12,
                           UpperThreshold=1)
    return simple.Clip(Input=wet, ClipType="Scalar", Scalars=["POINTS", fluid],
                       Value=0.4, Invert=0)


def body_surfaces(flow: Proxy) -> Proxy:
    """The walls, with what the gas does to them. In 1D, lines across the row of cells."""
    walls = simple.FindSource("walls") or simple.TrivialProducer(registrationName="walls")
    walls.UpdatePipeline()
    if ranks.largest(walls.CellData["p"] is not None):
        return walls
    points = simple.CellDatatoPointData(Input=with_ghost_cells(flow))
    return simple.Contour(Input=points, ContourBy=["POINTS", "solid"], Isosurfaces=[0.5])
