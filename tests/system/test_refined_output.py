"""What a refined run writes, and what starts from that."""

import json
import shutil
import sys

import h5py
import numpy as np
import pytest
from checks import assert_same_run, call, the_error, wait_for_file
from conftest import PROGRAM, ROOT
from levels import finest, patches

MACH = {"grid.cells": [48, 12], "refine.levels": 2, "time.end": 0.1, "output.interval": 0.05}


def test_probes_integrals_and_fields_use_the_finest_cells(machstem):
    def run(cells, refine):
        return machstem.run_text("""
            boundary.all = "periodic"
            initial = { rho = "2 + sin(16*pi*x)", u = "sin(2*pi*y)", p = 1 }
            output = { fields = ["vorticity"], integrals.squares = "x < 0.25 ? rho^2 : 0" }
            probe = [{ at = [0.004, 0.5] }]
            time.end = 0""", ranks=2, set={"grid.cells": [cells] * 2, "refine": refine})

    refined = run(32, {"levels": 2, "threshold": False, "at_least": "abs(x - 0.6) > 0.3 ? 2 : 0"})
    fine = run(128, {"levels": 0})
    assert refined.history["squares"] == pytest.approx(fine.history["squares"], rel=1e-13)
    assert refined.table("probes.csv") == pytest.approx(fine.table("probes.csv"), abs=1e-13)
    assert finest(refined.snapshots[0], "vorticity")[:, :32] == pytest.approx(
        fine.fields["vorticity"][:, :32], abs=1e-11)
    assert refined.fields["rho"] == pytest.approx(
        finest(refined.snapshots[0]).reshape(32, 4, 32, 4).mean(axis=(1, 3)), rel=1e-14)


@pytest.mark.parametrize("scheme", ["ccrweno", "weno5"])
def test_a_killed_run_goes_on_bit_for_bit(machstem, scheme):
    settings = MACH | {"scheme.name": scheme, "checkpoint.interval": 0.011,
                       "equations.tracers": ["dye"], "initial.dye": "behind"}
    whole = machstem.run("double-mach", set=settings)
    job = machstem.start("double-mach", set=settings, out="killed")
    wait_for_file(job, "snapshot_00001.h5")
    job.kill()
    job.wait(expect=None)
    rest = machstem.run("double-mach", "--restart", set=settings, out="killed")
    assert "restarting from" in rest.stdout
    assert_same_run(rest, whole)
    assert np.array_equal(finest(rest.snapshots[-1]), finest(whole.snapshots[-1]))
    assert rest.summary["cell_steps"] == whole.summary["cell_steps"]


@pytest.mark.parametrize("before, after", [(0, 2), (1, 3), (2, 1), (2, 0)])
def test_a_restart_may_change_the_levels_and_the_ranks(machstem, before, after):
    settings = {"grid.cells": [64], "boundary.all": "wall", "checkpoint.interval": 1}
    machstem.run("sod", set=settings | {"refine.levels": before, "time.end": 0.1}, out="run")
    result = machstem.run("sod", "--restart", set=settings | {"refine.levels": after}, out="run",
                          ranks=3)
    assert len(patches(result.snapshots[-1])) == after
    assert np.ptp(result.history["total_energy"]) < 1e-13


def test_a_damaged_patch_is_noticed(machstem):
    first = machstem.run("double-mach", set=MACH | {"time.max_steps": 2})
    with h5py.File(first.checkpoints[-1], "r+") as file:
        file["levels/2/cells/energy"][7] += 1
    refused = machstem.run("double-mach", "--restart", first.checkpoints[-1], set=MACH, expect=2)
    assert "its level 2 does not match its checksum" in the_error(refused)


def test_a_run_starts_from_the_patches_of_a_snapshot(machstem):
    source = machstem.run("double-mach", set=MACH).snapshots[-1]
    start = f'initial.file = "{source}"\ngrid.upper = [4, 1]\ntime.end = 0'
    uniform = machstem.run_text(start, set={"grid.cells": [192, 48]}, ranks=2)
    refined = machstem.run_text(start, set={"grid.cells": [48, 12], "refine.levels": 2}, ranks=2)
    is_steep = abs(np.gradient(finest(source), axis=1)) > 2
    for rho in uniform.fields["rho"], finest(refined.snapshots[0]):
        assert rho.sum() == pytest.approx(finest(source).sum(), rel=1e-13)
        assert rho[is_steep] == pytest.approx(finest(source)[is_steep], rel=1e-13)


def test_levels_that_outgrow_the_memory_leave_a_checkpoint(machstem):
    if "sanitize" in str(PROGRAM):
        pytest.skip("the sanitizer needs more address space")
    result = machstem.run_text("""
        grid.cells = [256, 256]
        initial = { rho = 1, p = 1 }
        refine = { levels = 4, threshold = false, at_least = "y < 100*t ? 4 : 0" }
        time = { end = 1, dt = 1e-4 }""", wrap=["prlimit", "--as=700000000"], expect=2)
    assert "about to outgrow the memory" in the_error(result)
    assert result.summary["status"] == "failed" and len(patches(result.checkpoints[-1])) >= 3


def test_plots_show_the_finest_cells(machstem):
    result = machstem.run("double-mach", set=MACH)
    machstem.command("plot", result.folder, "--patches", "--zoom", "1,2,0,0.5", "--movie")
    assert list(result.folder.glob("rho_zoom_patches.*"))
    shown = call("env", f"PYTHONPATH={ROOT}/src/plot", sys.executable, "-B", "-c", f"""
from pathlib import Path
from machstem_plot.runs import Snapshot
print(Snapshot(Path("{result.snapshots[-1]}")).plane("rho", {{}}).values.tolist())""")
    shown, stored = np.array(json.loads(shown)), finest(result.snapshots[-1])
    for i, j, i_end, j_end in patches(result.snapshots[-1])[1]:
        assert np.array_equal(shown[j:j_end, i:i_end], stored[j:j_end, i:i_end])
    assert abs(shown - stored).mean() < 0.02


def test_xarray_opens_the_coarsest_grid(machstem):
    xarray = pytest.importorskip("xarray")
    result = machstem.run("double-mach", set=MACH | {"time.end": 0})
    for engine in {"netcdf4", "h5netcdf"} & set(xarray.backends.list_engines()):
        with xarray.open_dataset(result.snapshots[0], engine=engine) as flow:
            assert np.array_equal(flow.rho, result.fields["rho"])


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")
def test_paraview_shows_each_place_once_in_its_finest_cells(machstem):
    runs = [machstem.run(case, set=settings) for case, settings in (
        ("sod", {"grid.cells": [50], "refine.levels": 2}), ("double-mach", MACH),
        ("explosion-3d", {"grid.cells": [20, 20, 20], "refine.levels": 1, "time.max_steps": 2}))]
    report = machstem.folder / "levels.json"
    log = call("pvpython", ROOT / "tests/system/paraview/levels.py", report,
               *(run.folder / "run.xdmf" for run in runs), env=machstem.environment)
    assert "ERR" not in log
    for run, found in zip(runs, json.loads(report.read_text()), strict=True):
        rho = finest(run.snapshots[-1])
        assert found["mean"] == pytest.approx(rho.mean(), rel=1e-9)
        assert found["squares"] == pytest.approx((rho**2).mean(), rel=1e-9)
        assert found["contour"] > 0
        if rho.ndim > 1:
            assert found["v"] == pytest.approx(finest(run.snapshots[-1], "v").mean(), abs=1e-9)


@pytest.mark.skipif(not (PROGRAM.parent / "machstem-catalyst.so").exists(), reason="no plugin")
def test_catalyst_gets_the_finest_cells(machstem):
    script = machstem.case("""
from paraview import simple
flow = simple.TrivialProducer(registrationName="input")
squares = simple.Calculator(Input=flow, AttributeType="Cell Data", Function="rho^2")
totals = simple.IntegrateVariables(Input=squares)
def catalyst_execute(info):
    totals.UpdatePipeline(info.time)
    values = totals.GetClientSideObject().GetOutputDataObject(0).GetCellData().GetArray("Result")
    if values and values.GetNumberOfTuples():
        print("total", values.GetValue(0), flush=True)
""", "totals.py")
    result = machstem.run("double-mach", ranks=2, set=MACH | {"catalyst.script": script})
    found = float((result.stdout + result.stderr).rsplit("total ", 1)[1].split()[0])
    assert found == pytest.approx(4 * (finest(result.snapshots[-1])**2).mean(), rel=1e-12)
