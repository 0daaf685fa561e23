"""A sweep runs every combination, goes on where it was stopped, and marks what fails."""

import csv
import signal

import numpy as np
import pytest
from checks import the_error, wait_for_file

DIAMOND = {"grid.cells": [56, 48], "steady": {}, "output.coefficients": {}}


def rows_of(result):
    with (result.folder / "sweep.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def sweep(machstem, case, *keys, flags=(), **options):
    words = [word for key in keys for word in ("--vary", key)]
    return machstem.command("sweep", case, *words, *flags, out="sweep", **options)


def test_a_polar_follows_ackeret_at_each_mach_number(machstem):
    """The side of the kind `initial` must hold each point's own stream, not its neighbour's."""
    result = sweep(machstem, "diamond", "body.angle=0:4:2", "initial.u=2,3", set=DIAMOND, ranks=2)
    rows = rows_of(result)
    assert [(row["body.angle"], row["initial.u"], row["status"]) for row in rows] == [
        (angle, mach, "completed") for mach in "23" for angle in "024"]
    for row in rows:
        lift = 4 * np.radians(float(row["body.angle"])) / np.sqrt(float(row["initial.u"])**2 - 1)
        assert float(row["wing_cl"]) == pytest.approx(lift, rel=0.05, abs=2e-4)
    assert "point 6 of 6" in result.stdout and "trying again" not in result.stdout
    assert (result.folder / "sweep.png").exists()
    warm = np.genfromtxt(result.folder / "body.angle=2,initial.u=2/history.csv", delimiter=",",
                         names=True)
    assert warm["max_p"][0] > 1.2


def test_a_point_that_fails_is_marked_and_the_rest_are_run(machstem):
    result = sweep(machstem, "diamond", "body.offset=[9, 9],[0, 0]", "steady.max_iterations=3,900",
                   set=DIAMOND, expect=3)
    rows = rows_of(result)
    assert [row["status"] for row in rows] == ["failed", "not_converged", "failed", "completed"]
    assert [bool(row["wing_cl"]) for row in rows] == [False, False, False, True]
    assert "3 of 4 points failed" in result.stderr


def test_a_stopped_sweep_goes_on_and_may_be_widened(machstem):
    keys = "scheme.name=muscl,weno5"
    settings = {"grid.cells": [6000]}
    job = machstem.launch("sweep", "sod", "--vary", keys, set=settings, out="sweep")
    wait_for_file(job, "scheme.name=weno5/history.csv")
    job.process.send_signal(signal.SIGTERM)
    assert [row["status"] for row in rows_of(job.wait(expect=75))] == ["completed", "interrupted"]
    result = sweep(machstem, "sod", keys + ",first-order", set=settings)
    assert "(completed before)" in result.stdout and "restarting from" in result.stdout
    errors = [float(row["rho_l1"]) for row in rows_of(result)]
    assert errors[1] == machstem.run("sod", set=settings | {"scheme.name": "weno5"}).summary[
        "errors"]["rho"]["l1"]
    assert errors[2] > 4 * errors[0]
    assert "another case" in the_error(sweep(machstem, "sod", keys, expect=2))
    assert len(rows_of(sweep(machstem, "sod", keys, flags=["--overwrite"]))) == 2


@pytest.mark.parametrize("keys, message", [
    ([], "needs a key to vary"), (["time.end"], "expected KEY="),
    (["time.end=0:1"], "FIRST:LAST:STEP"), (["time.end=0:1:-1"], "never leads"),
    (["time.end=0:1:0"], "never leads"), (["time.end=0:1:1e-300"], "may have 1000"),
    (["time.end=1:40:1", "time.cfl=0.01:0.4:0.01"], "1600 points"),
    (["time.end=1,,2"], "empty"), (["time.end=1,1"], "twice"),
    (["time.end=1", "time.end=2"], "varied already"), (["time.ends=1,2"], "time.end"),
    (["time.cfl=0.1,9"], "unstable")])
def test_mistakes_are_refused_before_any_run(machstem, keys, message):
    result = sweep(machstem, "sod", *keys, expect=2)
    assert message in the_error(result)
    assert not result.folder.exists()


def test_a_point_with_another_initial_state_starts_from_its_own(machstem):
    """No side holds the stream, so its neighbour's would stay."""
    result = sweep(machstem, "diamond", "initial.u=2,3",
                   set=DIAMOND | {"boundary": {"all": "outflow"}, "body.angle": 3})
    lift = 4 * np.radians(3) / np.sqrt(8)
    assert float(rows_of(result)[1]["wing_cl"]) == pytest.approx(lift, rel=0.05)


def test_a_steady_run_may_begin_on_level_0_alone(machstem):
    result = machstem.run("diamond", set=DIAMOND | {"refine.levels": 1, "body.angle": 3})
    lift = 4 * np.radians(3) / np.sqrt(3)
    assert result.summary["forces"]["wing_cl"] == pytest.approx(lift, rel=0.03)
