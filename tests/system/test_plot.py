"""machstem plot: which pictures it draws, what they show, and how it fails."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

DENSE_UPPER_LEFT = """
grid.cells = [24, 24]
initial = { rho = "x < 0.5 && y > 0.5 ? 2 : 1", p = 1 }
time.end = 0
"""


def pictures(machstem, folder):
    """The images by name; every path that is printed must be one."""
    result = machstem.command("plot", folder)
    assert result.stderr == ""
    return {Path(line).stem: imread(line)[..., :3] for line in result.stdout.splitlines()}


def blue_pixels(image):
    return np.count_nonzero(image[..., 2] - image[..., 0] > 0.3)


def test_a_1d_run_with_or_without_its_table(machstem):
    folder = machstem.run("sod", set={"title": r"$\bad{$ & <b> 流れ"}, out="a b's é").folder
    drawn = pictures(machstem, folder)
    assert drawn.keys() == {"solution", "history"}
    assert blue_pixels(drawn["solution"]) > 5000
    for name in ["solution.csv", "summary.json", "history.csv"]:
        (folder / name).unlink()
    assert blue_pixels(pictures(machstem, folder)["solution"]) > 5000


def test_a_2d_field_is_drawn_the_right_way_up(machstem):
    drawn = pictures(machstem, machstem.run_text(DENSE_UPPER_LEFT).folder)
    assert drawn.keys() == {"rho", "contours", "schlieren"}

    def at(name, right, down):
        image = drawn[name]
        return image[int(down * image.shape[0]), int(right * image.shape[1])]

    assert at("rho", 0.3, 0.3).argmax() == 0  # red
    assert at("rho", 0.7, 0.3).argmax() == at("rho", 0.3, 0.7).argmax() == 2  # blue
    for name in ["contours", "schlieren"]:
        assert at(name, 0.3, 0.3).min() == 1
        height, width, _ = drawn[name].shape
        inside = slice(width // 5, 4 * width // 5)
        assert drawn[name][3 * height // 10, inside].min() < 0.5
        assert drawn[name][7 * height // 10, inside].min() == 1


@pytest.mark.parametrize("case, changes, names", [
    ("sine-advection-2d", {"grid.cells": [16, 16], "initial.u": 0}, {"u", "contours", "schlieren"}),
    ("explosion-3d", {"grid.cells": [8, 10, 12]}, {"slices"}),
], ids=["uniform scalar", "3d"])
def test_other_fields(machstem, case, changes, names):
    drawn = pictures(machstem, machstem.run(case, set=changes | {"time.end": 0}).folder)
    assert drawn.keys() == names
    colours = drawn["u" if "u" in names else "slices"]
    assert np.mean(np.ptp(colours, axis=2) > 0.1) > 0.4


def test_a_folder_with_nothing_to_plot(machstem):
    assert "nothing to plot" in machstem.command("plot", machstem.folder, expect=2).stderr
    assert "machstem: error: absent" in machstem.command("plot", "absent", expect=2).stderr


def test_a_damaged_snapshot_is_named_and_the_rest_is_drawn(machstem):
    run = machstem.run_text(DENSE_UPPER_LEFT, set={"time.end": 0.05})
    run.snapshots[-1].write_bytes(run.snapshots[-1].read_bytes()[:1000])
    result = machstem.command("plot", run.folder, expect=2)
    [message] = result.stderr.splitlines()
    assert run.snapshots[-1].name in message
    assert result.stdout.strip().endswith("history.png")


def test_a_picture_that_cannot_be_written(machstem):
    folder = machstem.run("sod", set={"time.end": 0}).folder
    (folder / "solution.png").mkdir()
    [message] = machstem.command("plot", folder, expect=4).stderr.splitlines()
    assert "cannot write" in message and "solution.png" in message
