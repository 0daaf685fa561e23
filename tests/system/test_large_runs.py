"""The bundled cases that have views and maps, and what `check` foresees of a job."""

import re
import tomllib

import numpy as np
import pytest
from large_runs import balloon, maps, soot_cells, view
from materials import CJ_SPEED


def test_the_layer_grows_from_its_band_of_waves(machstem):
    result = machstem.run("rayleigh-taylor-3d", ranks=2, set={
        "grid": {"cells": [32, 24, 32], "lower": [0, -0.375, 0], "upper": [1, 0.375, 1]},
        "time.end": 1.5})
    profile = view(result, "profile")
    width, mixed, X = profile["width"], profile["mixing_fraction"], profile["fraction"]
    np.testing.assert_allclose(width, X * (1 - X) @ np.diff(profile["y"]), rtol=1e-5)
    np.testing.assert_allclose(mixed * width, profile["mixed"] @ np.diff(profile["y"]), rtol=1e-5)
    assert (np.diff(width) > 0).all() and width[-1] > 3 * width[4] and 0.4 < mixed[-1] < 0.9
    power = view(result, "spectrum")["v"][1]
    assert power[2:5].sum() > 0.95 * power[1:].sum()


def test_the_burst_is_a_free_one_until_it_meets_something(machstem):
    early = {"time.end": 0.0015}
    line = maps(machstem.run("air-burst", set=early | balloon(800)))
    space = maps(machstem.run("air-burst", ranks=2, set=early | {"refine.levels": 0}))
    r = np.hypot(space["y_centre"] - 1, np.sqrt(2) / 16)
    above = (space["y_centre"] > 1.7) & (space["y_centre"] < 2.6)
    np.testing.assert_allclose(space["arrival"][0, above, 20],
                               np.interp(r[above], line["x_centre"], line["arrival"]),
                               atol=2 * 0.125 / 850)  # the foot of the shock is two cells long


def test_the_soot_foil_shows_cells_about_twice_as_long_as_wide(machstem):
    speed, length, width = soot_cells(machstem.run("soot-foil", ranks=2, set={
        "grid": {"cells": [264, 48], "lower": [-10, 0], "upper": [100, 20]}, "time.end": 14,
        "refine.levels": 1}))
    assert speed == pytest.approx(CJ_SPEED, rel=0.01)
    assert width == 10 and 1.5 < length / width < 2.5


@pytest.mark.parametrize("case, settings", [
    ("sod", {"grid.cells": [2000]}),
    ("riemann2d-03", {"grid.cells": [96, 96], "checkpoint.interval": 0.2, "output.interval": 0.1,
                      "output.maps.peak": {"max": "p"}, "view": [{"interval": 0.01}]})])
def test_check_foresees_the_steps_and_the_files(machstem, case, settings):
    report = machstem.command("check", case, "--ranks", 1, set=settings).stdout
    result = machstem.run(case, set=settings)
    steps = float(re.search(r"# steps: about (\d+)", report)[1])
    size, unit = re.search(r"of which ([\d.]+) (\w)B", report).groups()
    kept = sum(path.stat().st_size for path in result.folder.iterdir())
    assert steps == pytest.approx(result.summary["steps"], rel=0.2)
    assert 0.6 < float(size) * {"k": 1e3, "M": 1e6}[unit] / kept < 1.6
    assert "core-hours" in report and "cells" in tomllib.loads(report)["grid"]


@pytest.mark.parametrize("ranks, blocks", [(4096, "64 x 64 x 64"), (1024, "256 x 64 x 64"),
                                           (32768, "64 x 32 x 16")])
def test_blocks_are_wide_enough_for_neighbours_where_they_can_be(machstem, ranks, blocks):
    report = machstem.command("check", "explosion-3d", "--ranks", ranks, "--no-cost",
                              set={"grid.cells": [1024] * 3}).stdout
    assert f"blocks: {blocks} cells" in report and "largest grid" in report
