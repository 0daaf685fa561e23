"""ParaView and Catalyst show the true edges, and leave the bodies out."""

import json
import shutil
import subprocess

import matplotlib.image
import numpy as np
import pytest
import test_catalyst
from conftest import ROOT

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
