"""For pvpython: writes what both XDMF readers find in each folder given, as JSON beside it."""

import json
import sys

from paraview import simple


def describe(reader):
    times = list(reader.TimestepValues)
    reader.UpdatePipeline(times[-1])
    grid = reader.GetClientSideObject().GetOutputDataObject(0)
    cells = grid.GetCellData()
    arrays = [cells.GetArray(i) for i in range(cells.GetNumberOfArrays())]
    values = {a.GetName(): [a.GetValue(i) for i in range(a.GetNumberOfValues())] for a in arrays}
    return {"times": times, "bounds": grid.GetBounds(), "edges": grid.GetDimensions(), **values}


for folder in sys.argv[1:]:
    index = [folder + "/run.xdmf"]
    readers = simple.XDMFReader(FileNames=index), simple.Xdmf3ReaderS(FileName=index)
    with open(folder + "/described.json", "w") as file:
        json.dump([describe(reader) for reader in readers], file)
