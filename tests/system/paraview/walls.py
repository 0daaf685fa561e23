"""For pvpython: writes how many facets each XDMF reader finds, and the range of their pressure."""

import json
import sys

from paraview import simple


def found_by(reader):
    reader.UpdatePipeline(reader.TimestepValues[-1])
    return [reader.GetDataInformation().GetNumberOfCells(), *reader.CellData["p"].GetRange()]


index = [sys.argv[1] + "/walls.xdmf"]
readers = simple.XDMFReader(FileNames=index), simple.Xdmf3ReaderS(FileName=index)
with open(sys.argv[1] + "/walls.json", "w") as file:
    json.dump([found_by(reader) for reader in readers], file)
