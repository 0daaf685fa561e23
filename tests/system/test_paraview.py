"""ParaView itself opens the output."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from conftest import ROOT

RUNS = {
    "sod": ([40], [0, 1, 0, 1 / 40, 0, 0]),
    "double-mach": ([36, 14], [0, 4, 0, 1, 0, 0]),
    "explosion-3d": ([16, 12, 10], [-1, 1, 0, 2, 0.5, 1.5]),
}


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")
def test_both_readers_open_moved_folders_in_each_dimension(machstem):
    results = []
    for case, (cells, bounds) in RUNS.items():
        ends = {"grid.lower": bounds[::2][: len(cells)], "grid.upper": bounds[1::2][: len(cells)]}
        result = machstem.run(case, ranks=2, set=ends | {
            "grid.cells": cells, "time.end": 0.02, "output.interval": 0.01, "title": "<a> & 'é'"})
        result.folder = result.folder.rename(machstem.folder / f"moved {case}")
        results.append(result)
    script = ROOT / "tests/system/paraview/describe.py"
    subprocess.run(["pvpython", script, *(result.folder for result in results)], check=True,
                   env=machstem.environment)  # fmt: skip

    for result, (cells, bounds) in zip(results, RUNS.values()):
        for found in json.loads((result.folder / "described.json").read_text()):
            assert found["times"] == [0, 0.01, 0.02]
            assert found["bounds"] == pytest.approx(bounds, abs=1e-7)
            assert found["edges"][: len(cells)] == [n + 1 for n in cells]
            for name, expected in result.fields.items():
                assert np.array_equal(found[name], expected.ravel()), name
