"""ParaView itself opens the output."""

import json
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from checks import call
from conftest import PROGRAM, ROOT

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


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")
def test_every_file_goes_through_the_filters_and_velocity_is_a_vector(machstem):
    settings = {"time.end": 0.2, "output.averages.start": 0}
    runs = [machstem.run(case, set=settings | more) for case, more in (
        ("sod", {}), ("bow-shock", {"grid.cells": [20, 60], "output.precision": "single"}),
        ("sphere", {"grid.cells": [12, 18, 18]}))]
    files = []
    for dimensions, run in enumerate(runs, 1):
        run.folder = run.folder.rename(machstem.folder / f"moved 100% {dimensions}")
        indices = [("run", "rho"), ("averages", "rho_mean"), ("walls", "p")][:1 + dimensions]
        files += [(run, f"{run.folder}/{index}.xdmf", name, reader) for index, name in indices
                  for reader in ["xdmf3", "xdmf2"][:1 + (dimensions == 3)]]
    if (PROGRAM.parent / "machstem-catalyst.so").exists():
        run = machstem.run("double-mach", ranks=2, set={
            "grid.cells": [36, 14], "time.end": 0.05, "catalyst.script": "extracts"})
        files.append((run, str(max(run.folder.glob("catalyst/*.pvtp"))), "rho", "any"))
    report = machstem.folder / "filtered.json"
    log = call("pvpython", ROOT / "tests/system/paraview/filters.py",
               json.dumps([file[1:] for file in files]), report, env=machstem.environment)
    assert "ERR" not in log
    for (run, path, name, reader), found in zip(files, json.loads(report.read_text())):
        if reader == "any":
            del found["cells"][1]  # lines of one density have no contours of it
        assert min(found["cells"]) > 0, (path, reader)
        if name.startswith("rho") and "v" in run.fields and reader != "any":
            ending = name.removeprefix("rho")
            source = run.folder / "averages.h5" if ending else run.snapshots[-1]
            with h5py.File(source) as file:
                parts = [file[c + ending][()].ravel() if c + ending in file else 0 for c in "uvw"]
            assert np.array_equal(found["velocity" + ending],
                                  np.transpose(np.broadcast_arrays(*parts))), (path, reader)


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")
def test_views_and_maps_open(machstem):
    views = {"profile": {"mean": ["x", "z"]}, "cut": {"slice": {"y": 0.3}}, "box": {"level": -1},
             "power": {"spectrum": "z"}, "total": {"mean": ["x", "y", "z"]}}
    result = machstem.run_text("", ranks=2, set={
        "grid.cells": [16, 12, 8], "boundary.z": "periodic", "refine.levels": 1, "time.end": 0.04,
        "initial": {"rho": "1 + x + y*sin(2*pi*z)/2", "u": 1, "p": 1}, "output.interval": 0.02,
        "body": [{"distance": "0.8 - x"}], "output.maps.peak": {"max": "p"},
        "view": [keys | {"name": name} for name, keys in views.items()]})
    files = [(f"view_{name}", "rho") for name in views] + [("maps", "peak"), ("maps_walls", "peak")]
    report = machstem.folder / "records.json"
    log = call("pvpython", ROOT / "tests/system/paraview/records.py", report,
               *(word for stem, name in files for word in (result.folder / f"{stem}.xdmf", name)),
               env=machstem.environment)
    assert "ERR" not in log
    for (stem, name), found in zip(files, json.loads(report.read_text())):
        with h5py.File(result.folder / f"{stem}.h5") as file:
            values = file[name][-1] if "time" in file else file[name][()]
        assert found["range"][1] == pytest.approx(np.nanmax(values), rel=1e-6), stem
        assert "view" not in stem or found["times"] == [0, 0.02, 0.04]
        assert stem != "view_cut" or found["bounds"] == pytest.approx([0, 1, 0.25, 1 / 3, 0, 1])
