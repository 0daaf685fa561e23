"""For pvpython: the times of each index, and its bounds and the range of an array at the last."""

import json
import sys

from paraview import simple


def survey(path, name):
    reader = simple.Xdmf3ReaderS(FileName=[path])
    times = reader.TimestepValues
    times = [times] if isinstance(times, float) else list(times)
    reader.UpdatePipeline(max(times or [0]))
    return {"times": times, "bounds": reader.GetDataInformation().GetBounds(),
            "range": reader.CellData[name].GetRange()}


with open(sys.argv[1], "w") as file:
    json.dump([survey(*pair) for pair in zip(sys.argv[2::2], sys.argv[3::2])], file)
