"""Stopping a run and taking it up again."""

import os
import shutil
import signal

import h5py
import numpy as np
import pytest
from checks import assert_same_run, contents, indexed_times, the_error, wait_for_file
from conftest import PROGRAM, ROOT

SMALL = {"grid.cells": [60, 22], "time.end": 0.06}
# Checkpoints at every chance, so that a stop finds the run under way however fast it computes.
ENDLESS = {"time.end": 1e6, "checkpoint.wall_interval": 0.01}
SAVED = {"checkpoint.interval": 0.1, "output.interval": 0.05}
FIXTURES = ROOT / "tests/data/format-1"


@pytest.mark.parametrize("scheme", ["ccrweno", "weno5"])
def test_a_restart_repeats_the_unbroken_run(machstem, scheme):
    case = SMALL | {"scheme.name": scheme}
    unbroken = machstem.run("double-mach", ranks=2, set=case)
    for _ in range(2):  # each attempt gets one step further, and stops
        stopped = machstem.run("double-mach", "--restart", ranks=2, out="broken", expect=75,
                               set=case | {"checkpoint.wall_limit": 1e-3})  # fmt: skip
    assert stopped.summary["status"] == "interrupted" and len(stopped.checkpoints) == 2
    saved = machstem.run("double-mach", "--restart", ranks=2, out="broken",
                         set=case | {"checkpoint.interval": 0.033})  # fmt: skip
    assert_same_run(saved, unbroken)

    midway = saved.checkpoints[0]
    elsewhere = machstem.run("double-mach", "--restart", midway, ranks=3, set=case)
    assert [path.name for path in elsewhere.snapshots] == ["snapshot_00002.h5", "snapshot_00003.h5"]
    assert indexed_times(elsewhere.folder) == unbroken.times[2:]
    for name, expected in unbroken.fields.items():
        assert abs(elsewhere.fields[name] - expected).max() <= 1e-11 * abs(expected).max()

    replayed = machstem.run("double-mach", "--restart", midway, ranks=2, out="broken", set=case)
    assert_same_run(replayed, unbroken)
    assert (replayed.folder / "superseded_1/snapshot_00003.h5").exists()


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_one_rank_saves_and_stops_all(machstem, number):
    job = machstem.start("sine-advection", ranks=2, set=ENDLESS)
    wait_for_file(job, "checkpoint_*.h5")
    os.kill(max(set(job.members()) - {job.process.pid}), number)
    result = job.wait(expect=75)
    assert result.summary["status"] == "interrupted"
    with h5py.File(result.checkpoints[-1]) as file:
        assert file.attrs["step"] == result.summary["steps"] == result.history["step"][-1]


def test_carried_fields_are_saved_from_several_ranks(machstem):
    machstem.program = PROGRAM.parent / "tests/unit_tests"
    result = machstem.command("--gtest_filter=Checkpoint.*", "--gtest_color=no", ranks=4)
    assert result.stdout.count("[  PASSED  ] 1 test") == 4


def test_the_last_two_checkpoints_are_kept(machstem):
    result = machstem.run("sod", set={"checkpoint.interval": 0.03})
    times = [h5py.File(path).attrs["time"] for path in result.checkpoints]
    assert times == [min(t for t in result.history["time"] if t >= 0.18), 0.2]


def test_a_finished_run_can_be_extended_with_other_output(machstem):
    first = machstem.run("sod", set=SAVED, out="run")
    before = contents(first.folder)
    again = machstem.run("sod", "--restart", set=SAVED, out="run")
    assert contents(again.folder) == before

    longer = machstem.run("sod", "--restart", out="run",
                          set={"time.end": 0.3, "output.interval": 0.125})  # fmt: skip
    assert longer.times == indexed_times(longer.folder) == [0, 0.05, 0.1, 3 * 0.05, 0.2, 0.25, 0.3]
    assert np.array_equal(longer.history["step"], np.arange(0, longer.summary["steps"] + 1, 2))
    assert all(path.read_bytes() == before[path.name] for path in longer.snapshots[:5])


@pytest.mark.parametrize(
    "change, message",
    [
        ({"grid.cells": [100]}, "grid.cells was [200] and is now [100]"),
        ({"grid.upper": [2]}, "grid.upper was [1] and is now [2]"),
        ({"equations.gamma": 1.5}, "equations.gamma was 1.4 and is now 1.5"),
        ({"scheme.name": "weno5", "scheme.form": "finite-difference"}, "scheme.name was ccrweno"),
        ({"time.end": 0.1}, "past time.end"),
    ],
)
def test_another_problem_is_refused_by_name(machstem, change, message):
    before = contents(machstem.run("sod", set=SAVED, out="run").folder)
    refused = machstem.run("sod", "--restart", set=change, out="run", expect=2)
    assert message in the_error(refused)
    assert contents(refused.folder) == before


def test_starting_afresh_sets_earlier_results_aside(machstem):
    before = contents(machstem.run("lax", out="run").folder)
    result = machstem.run("sod", "--restart", out="run")
    assert contents(result.folder / "superseded_1") == before
    assert result.times == [0, 0.2] and result.history["time"][0] == 0


def test_a_snapshot_starts_a_run(machstem):
    first = machstem.run("riemann2d-03", set={"grid.cells": [30, 26], "time.end": 0.05})
    text = f"""
        equations.kind = "euler"
        grid = {{ cells = [30, 26], lower = [0, 0], upper = [1, 1] }}
        initial.file = "{first.snapshots[-1]}"
        boundary.all = "outflow"
        time.end = 0.01"""
    start = machstem.run_text(text, ranks=3).snapshot(0)
    for name, expected in first.fields.items():
        np.testing.assert_allclose(start[name], expected, rtol=1e-13, atol=1e-15)

    def refusal(change=None):
        return the_error(machstem.run_text(text, ranks=2, set=change, expect=2))

    assert "its y runs from 0 to 1" in refusal({"grid.upper": [1, 2]})
    with h5py.File(first.snapshots[-1], "r+") as file:
        file["p"][20, 25] = -1
    assert "cell (25, 20)" in refusal()


def test_a_later_format_is_refused(machstem):
    later = shutil.copy(FIXTURES / "checkpoint.h5", machstem.folder)
    with h5py.File(later, "r+") as file:
        file.attrs["format_version"] = 2
    refused = machstem.run(FIXTURES / "case.toml", "--restart", later, expect=2)
    assert "format version 2" in the_error(refused)
