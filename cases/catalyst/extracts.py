"""Writes contours of the density, which are far smaller than snapshots. Needs no display."""

from typing import Any

from machstem_catalyst.fields import fluid_cells, main_variable, value_range, with_ghost_cells
from paraview import simple

LEVELS = 12

flow = simple.TrivialProducer(registrationName="input")
variable = main_variable(flow)
points = simple.CellDatatoPointData(Input=fluid_cells(with_ghost_cells(flow)))
contours = simple.Contour(Input=points, ContourBy=["POINTS", variable])
extractor = simple.CreateExtractor("VTP", contours, registrationName="contours")
extractor.Writer.FileName = "contours_{timestep:05d}.pvtp"


def catalyst_execute(info: Any) -> None:
    low, high = value_range(flow, variable, info.time)
    contours.Isosurfaces = [low + (high - low) * (i + 0.5) / LEVELS for i in range(LEVELS)]
