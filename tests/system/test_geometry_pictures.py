"""ParaView and Catalyst show the true edges, and leave the bodies out."""

import json
import shutil
import subprocess

import h5py
import matplotlib.image
import numpy as np
import pytest
import test_catalyst
from checks import indexed_times
from conftest import ROOT
from geometry import surface

FLOW = {"grid.cells": [30, 60], "grid.stretch.x": "1 - sinh(2 - 2*s)/sinh(2)", "time.end": 0.3}


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")
def test_paraview_draws_the_fluid_cells_alone(machstem):
    result = machstem.run("bow-shock", set=FLOW)
    subprocess.run(["pvpython", ROOT / "tests/system/paraview/drawn.py", result.folder], check=True,
                   env=machstem.environment)  # fmt: skip
    for found in json.loads((result.folder / "drawn.json").read_text()):
        assert found["cells"] == (result.fields["solid"] == 0).sum()
        assert found["x"] == pytest.approx(result.snapshot()["x"], abs=1e-6)


@test_catalyst.pytestmark
def test_catalyst_blanks_and_outlines_a_body_on_a_stretched_grid(machstem):
    result = machstem.run("bow-shock", ranks=2, set=FLOW | {"catalyst.script": "pictures"},
                          wrap=test_catalyst.DISPLAY)
    assert result.stderr == ""
    picture = matplotlib.image.imread(result.folder / "catalyst/density_00001.png")
    middle = picture[800, :, :3]  # along y = 0, from x = -2 to 0
    x = np.linspace(-2, 0, len(middle))
    assert (middle[(x > -0.9) & (x < -0.05)] == 1).all()
    assert middle[abs(x + 1) < 0.05].sum(axis=1).min() < 0.1
    assert np.ptp(middle[(x > -1.95) & (x < -1.1)], axis=1).min() > 0.1


def test_plot_draws_wall_values_and_zooms_in(machstem):
    folder = machstem.run("bow-shock", set=FLOW).folder
    machstem.command("plot", folder)
    assert (folder / "surface_cylinder.png").exists()
    machstem.command("plot", folder, "--zoom=-0.9,-0.3,0,0.3")
    picture = matplotlib.image.imread(folder / "rho_zoom.png")[..., :3]
    assert np.mean(np.abs(picture - 0.75).max(axis=2) < 0.01) > 0.4  # all of it is the grey body
    assert "outside" in machstem.command("plot", folder, "--zoom", "5,6,5,6", expect=2).stderr


def test_plot_draws_the_true_outline(machstem):
    """On 8 cells to the radius, steps would be off by a sixteenth of it."""
    folder = machstem.run("bow-shock", set={"grid.cells": [16, 48], "time.end": 0.1}).folder
    machstem.command("plot", folder, "--zoom=-1,-0.5,0.25,0.75")
    picture = matplotlib.image.imread(folder / "rho_zoom.png")[..., :3]
    grey = np.abs(picture - 0.75).max(axis=2) < 0.01
    rows = np.flatnonzero(grey.sum(axis=1) > 50)[20:-20]
    left = [np.convolve(row, np.ones(9), "valid").argmax() for row in grey[rows]]
    assert np.ptp(left) > 100 and abs(np.diff(left)).max() <= 3


@pytest.mark.parametrize("case, cells, area", [
    ("bow-shock", [20, 60], np.pi), ("sphere", [16, 24, 24], np.pi / 2)])
def test_the_walls_are_written_at_each_output_time(machstem, case, cells, area):
    settings = {"grid.cells": cells, "time.end": 0.1, "output.interval": 0.05}
    result = machstem.run(case, set=settings, ranks=4)
    assert indexed_times(result.folder, "walls.xdmf") == result.times == [0, 0.05, 0.1]
    with h5py.File(result.folder / "walls_00002.h5") as file:
        corners, p = file["corners"][:][file["facets"][:]], file["p"][:]
    sides = corners[:, 1:] - corners[:, :1]
    sizes = np.linalg.norm(sides[:, 0] if len(cells) == 2 else np.cross(*sides.swapaxes(0, 1)) / 2,
                           axis=1)
    assert sizes.sum() == pytest.approx(area, rel=0.02)
    assert np.linalg.norm(corners, axis=2) == pytest.approx(1, abs=0.005)
    wall = surface(result, {"bow-shock": "cylinder"}.get(case, case))
    assert sizes @ p == pytest.approx(wall["area"] @ wall["p"], rel=0.02)
    machstem.command("plot", result.folder)
    assert (result.folder / "walls.png").exists() == (len(cells) == 3)
    if shutil.which("pvpython"):
        subprocess.run(["pvpython", ROOT / "tests/system/paraview/walls.py", result.folder],
                       check=True, env=machstem.environment)
        for found in json.loads((result.folder / "walls.json").read_text()):
            assert found == pytest.approx([len(p), p.min(), p.max()])


@test_catalyst.pytestmark
def test_catalyst_draws_the_walls_in_3d(machstem):
    settings = {"grid.cells": [16, 24, 24], "time.end": 0.1, "catalyst.script": "pictures"}
    result = machstem.run("sphere", ranks=2, set=settings, wrap=test_catalyst.DISPLAY)
    assert result.stderr == ""
    picture = matplotlib.image.imread(result.folder / "catalyst/walls_p_00001.png")[:900, :, :3]
    coloured = picture[np.ptp(picture, axis=2) > 0.1]
    assert len(coloured) > 1e5 and np.ptp(coloured[:, 1]) > 0.5


def test_averages_show_the_bodies_too(machstem):
    result = machstem.run("bow-shock", set=FLOW | {"output.averages.fields": ["p"]})
    assert indexed_times(result.folder, "averages.xdmf") == [0.3]
