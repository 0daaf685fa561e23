"""For pvpython: puts each file through Threshold, Contour and Slice, and notes what comes out."""

import json
import sys

from paraview import simple


def filtered(reader, name):
    times = reader.TimestepValues
    time = times if isinstance(times, float) else max(times or [0])
    reader.UpdatePipeline(time)
    where = "CELLS" if reader.CellData[name] is not None else "POINTS"
    points = simple.CellDatatoPointData(Input=reader) if where == "CELLS" else reader
    points.UpdatePipeline(time)
    low, high = points.PointData[name].GetRange()
    bounds = reader.GetDataInformation().GetBounds()
    plane = simple.Slice(Input=reader)
    plane.SliceType.Origin = [0.53 * a + 0.47 * b for a, b in zip(bounds[::2], bounds[1::2])]
    level = 0.53 * low + 0.47 * high
    found = {"cells": []}
    for output in (
            simple.Threshold(Input=reader, Scalars=[where, name], LowerThreshold=level,
                             UpperThreshold=2 * high),
            simple.Contour(Input=points, ContourBy=["POINTS", name], Isosurfaces=[level]), plane):
        output.UpdatePipeline(time)
        found["cells"].append(output.GetDataInformation().GetNumberOfCells())
    cells = reader.GetClientSideObject().GetOutputDataObject(0).GetCellData()
    for vector in ("velocity", "velocity_mean"):
        if array := cells.GetArray(vector):
            found[vector] = [array.GetTuple(i) for i in range(array.GetNumberOfTuples())]
    return found


results = []
for path, name, kind in json.loads(sys.argv[1]):
    reader = {"xdmf3": lambda: simple.Xdmf3ReaderS(FileName=[path]),
              "xdmf2": lambda: simple.XDMFReader(FileNames=[path]),
              "any": lambda: simple.OpenDataFile(path)}[kind]()
    results.append(filtered(reader, name))
with open(sys.argv[2], "w") as file:
    json.dump(results, file)
