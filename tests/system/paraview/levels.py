"""For pvpython: the means over the cells that a refined run's index shows, at its last time."""

import json
import sys

from paraview import simple


def survey(path):
    reader = simple.Xdmf3ReaderS(FileName=[path])
    time = max(reader.TimestepValues)
    reader.UpdatePipeline(time)
    squares = simple.Calculator(Input=reader, AttributeType="Cell Data", Function="rho^2")
    means = simple.IntegrateVariables(Input=squares, DivideCellDataByVolume=1)
    means.UpdatePipeline(time)
    cells = means.GetClientSideObject().GetOutputDataObject(0).GetCellData()
    low, high = reader.CellData["rho"].GetRange()
    contour = simple.Contour(Input=simple.CellDatatoPointData(Input=simple.MergeBlocks(reader)),
                             ContourBy=["POINTS", "rho"], Isosurfaces=[(low + high) / 2])
    contour.UpdatePipeline(time)
    velocity = cells.GetArray("velocity")
    return {"mean": cells.GetArray("rho").GetValue(0),
            "squares": cells.GetArray("Result").GetValue(0),
            "v": velocity.GetValue(1) if velocity else None,
            "contour": contour.GetDataInformation().GetNumberOfCells()}


with open(sys.argv[1], "w") as file:
    json.dump([survey(path) for path in sys.argv[2:]], file)
