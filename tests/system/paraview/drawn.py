"""For pvpython: writes how many cells each XDMF reader would draw, and their edges along x."""

import json
import sys

from paraview import simple


def drawn(reader):
    reader.UpdatePipeline(reader.TimestepValues[-1])
    edges = reader.GetClientSideObject().GetOutputDataObject(0).GetXCoordinates()
    skin = simple.ExtractSurface(Input=reader)
    skin.UpdatePipeline(reader.TimestepValues[-1])
    surface = skin.GetClientSideObject().GetOutputDataObject(0)
    surface.RemoveGhostCells()  # as a view does
    return {"cells": surface.GetNumberOfCells(),
            "x": [edges.GetValue(i) for i in range(edges.GetNumberOfValues())]}


index = [sys.argv[1] + "/run.xdmf"]
readers = simple.XDMFReader(FileNames=index), simple.Xdmf3ReaderS(FileName=index)
with open(sys.argv[1] + "/drawn.json", "w") as file:
    json.dump([drawn(reader) for reader in readers], file)
