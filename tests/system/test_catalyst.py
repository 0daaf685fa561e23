"""In-situ pictures and extracts with the real ParaView."""

import os
import shutil
import signal
import subprocess

import matplotlib
import matplotlib.image
import numpy as np
import pytest
from checks import the_error, wait_for_file
from conftest import PROGRAM, ROOT

pytestmark = pytest.mark.skipif(
    not (PROGRAM.parent / "machstem-catalyst.so").exists() or not shutil.which("xvfb-run"),
    reason="needs the Catalyst plugin and Xvfb",
)

# A server that resets after its last client can refuse ParaView, which connects twice.
DISPLAY = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset"]
NO_DISPLAY = {"DISPLAY": None}
FLOW = {"grid.cells": [100, 25], "output.interval": 0.1}


def cell_colours(path, pixels_per_cell):
    """The colour at the centre of each cell of FLOW, indexed [y, x]."""
    half = pixels_per_cell // 2
    picture = matplotlib.image.imread(path)[: 25 * pixels_per_cell, :, :3]
    return picture[half::pixels_per_cell, half::pixels_per_cell][::-1]


@pytest.fixture(scope="module")
def rendered(shared_machstem):
    case = FLOW | {"catalyst.script": "pictures"}
    return shared_machstem.run("double-mach", ranks=2, set=case, wrap=DISPLAY)


def test_the_density_picture_shows_every_cell(rendered):
    assert rendered.stderr == ""
    for frame in range(3):
        rho = rendered.snapshot(frame)["rho"]
        expected = matplotlib.colormaps["viridis"]((rho - rho.min()) / np.ptp(rho))[..., :3]
        found = cell_colours(rendered.folder / f"catalyst/density_{frame:05}.png", 16)
        assert abs(found - expected).max() < 0.03


def test_a_picture_can_be_as_large_as_the_grid(machstem):
    result = machstem.run("double-mach", wrap=DISPLAY, set={
        "grid.cells": [2400, 600], "time.end": 0, "output.snapshots": False,
        "catalyst": {"script": "pictures", "pixels": "grid"}})
    picture = matplotlib.image.imread(result.folder / "catalyst/density_00000.png")
    assert picture.shape[1] == 2400
    shocked = (picture[:600, :, 0] > 0.63).sum(1)[::-1]  # yellow, and not violet
    np.testing.assert_allclose(shocked, 100 + (np.arange(600) + 0.5) / np.sqrt(3), atol=1.01)


def test_the_schlieren_picture_has_no_seam_between_ranks(rendered):
    slope = np.hypot(*np.gradient(rendered.fields["rho"]))
    found = cell_colours(rendered.folder / "catalyst/schlieren_00002.png", 16)[..., 0]
    assert abs(found - np.exp(-20 * slope / slope.max())).max() < 0.08


def test_an_exported_script_shows_the_running_flow(machstem, rendered):
    old = machstem.run("double-mach", set=FLOW | {"time.end": 0})
    export = [ROOT / "tests/system/paraview/export.py", old.folder / "run.xdmf", "exported.py"]
    subprocess.run([*DISPLAY, "pvpython", *export], check=True, cwd=machstem.folder,
                   env=machstem.environment)  # fmt: skip
    case = FLOW | {"catalyst.script": "exported.py"}
    result = machstem.run("double-mach", ranks=2, set=case, wrap=DISPLAY)
    grey = cell_colours(result.folder / "catalyst/grey_2.png", 4)[..., 0]
    assert abs(25 * grey - rendered.fields["rho"]).max() < 0.2


def test_a_missing_display_is_an_error_before_the_run(machstem):
    case = FLOW | {"catalyst.script": "pictures"}
    result = machstem.run("double-mach", ranks=2, set=case, env=NO_DISPLAY, expect=2)
    assert "xvfb-run" in the_error(result) and not any(result.folder.iterdir())


def test_a_missing_or_broken_script_is_an_error_before_the_run(machstem):
    case = {"catalyst.script": "mine.py"}
    assert "there is no file" in the_error(machstem.run("sod", set=case, expect=2))
    machstem.case("import math\nmath.nothing\n", "mine.py")
    result = machstem.run("sod", set=case, expect=2)
    assert "mine.py: line 2: AttributeError" in the_error(result)
    assert not any(result.folder.iterdir())


def test_a_script_that_fails_on_one_rank_does_not_cost_the_run(machstem, rendered):
    script = (ROOT / "cases/catalyst/pictures.py").read_text() + """
    import os
    if info.timestep == 1 and os.environ["OMPI_COMM_WORLD_RANK"] == "1":
        raise SystemExit("enough")
"""
    case = FLOW | {"catalyst.script": machstem.case(script, "failing.py")}
    result = machstem.run("double-mach", ranks=2, set=case, wrap=DISPLAY)
    assert result.stderr.count("SystemExit: enough") == 1
    assert "enough (at t = 0.1)" in result.summary["catalyst_failure"]
    assert len(list(result.folder.glob("catalyst/*.png"))) == 2
    assert np.array_equal(result.fields["rho"], rendered.fields["rho"])


def test_extracts_need_no_display_and_signals_still_save_the_run(machstem):
    case = FLOW | {"catalyst.script": "extracts", "catalyst.interval": 0.05}
    job = machstem.start("double-mach", set=case | {"time.end": 100}, env=NO_DISPLAY, out="run")
    wait_for_file(job, "catalyst/contours_00001.pvtp")
    os.kill(job.process.pid, signal.SIGTERM)
    stopped = job.wait(expect=75)
    frames = {path: path.stat().st_mtime_ns for path in stopped.folder.glob("catalyst/*.pvtp")}

    end = {"time.end": stopped.summary["time"] + 1e-3}
    machstem.run("double-mach", "--restart", ranks=2, set=case | end, env=NO_DISPLAY, out="run")
    assert all(path.stat().st_mtime_ns == written for path, written in frames.items())
    pieces = list(stopped.folder.glob(f"catalyst/contours_{len(frames):05}/*.vtp"))
    assert any(b'NumberOfLines="0"' not in piece.read_bytes() for piece in pieces)
