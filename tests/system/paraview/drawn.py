"""For pvpython: writes how many cells each XDMF reader would draw, and their edges along x."""

import json
import sys

from paraview import simple
from paraview.modules.vtkPVVTKExtensionsFiltersRendering import vtkPVGeometryFilter


def drawn(reader):
    reader.UpdatePipeline(reader.TimestepValues[-1])
    grid = reader.GetClientSideObject().GetOutputDataObject(0)
    edges = grid.GetXCoordinates()
    skin = vtkPVGeometryFilter()  # what a view draws
    skin.SetUseOutline(0)
    skin.SetInputData(grid)
    skin.Update()
    return {"cells": skin.GetOutputDataObject(0).GetNumberOfCells(),
            "x": [edges.GetValue(i) for i in range(edges.GetNumberOfValues())]}


index = [sys.argv[1] + "/run.xdmf"]
readers = simple.XDMFReader(FileNames=index), simple.Xdmf3ReaderS(FileName=index)
with open(sys.argv[1] + "/drawn.json", "w") as file:
    json.dump([drawn(reader) for reader in readers], file)
