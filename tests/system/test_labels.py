"""A folder's labels are true of its data, whatever a restart changes."""

import json
import os
import signal

import numpy as np
import pytest
from checks import contents, wait_until
from conftest import ROOT

TUBE = """
grid.cells = [40]
define = { weight = "factor*rho", factor = 1, push = 0 }
initial = { rho = "1 + 0.2*sin(2*pi*x)", u = 1, p = 1 }
boundary.all = "periodic"
source.momentum_x = "push"
output = { interval = 0.1, integrals = { heavy = "weight", heat = "p" } }
probe = [{ name = "a", at = [0.3] }, { name = "b", at = [0.6] }]
checkpoint.interval = 1
time.end = 0.1
"""


def changes_in(facts):
    listed = facts["changes"]
    return [(change["time"], change["key"], change["from"], change["to"])
            for change in (json.loads(listed) if isinstance(listed, str) else listed)]


def test_each_change_is_printed_and_recorded_from_its_time(machstem):
    machstem.run_text(TUBE, out="run")
    second = machstem.run_text(TUBE, "--restart", out="run", ranks=2,
                               set={"time.end": 0.2, "define.push": 2})
    assert "define.push changes from 0 to 2 at t = 0.1" in second.stdout
    third = machstem.run(second.folder / "case.toml", "--restart", out="run",
                         set={"time.end": 0.3, "equations.gas_constant": 5})
    assert "define.push" not in third.stdout
    expected = [(0.1, "define.push", "0", "2"), (0.1, "time.end", "0.1", "0.2"),
                (0.2, "equations.gas_constant", "1", "5"), (0.2, "time.end", "0.2", "0.3")]
    assert changes_in(third.summary) == changes_in(third.snapshot()) == expected
    assert changes_in(third.snapshot(2)) == expected[:2] and "changes" not in third.snapshot(1)
    assert "#   define.push changes from 0 to 2" in (third.folder / "case.toml").read_text()


@pytest.mark.parametrize("change", [{"scheme.name": "weno5"}, {"initial.seed": 2}])
def test_a_finished_run_is_never_relabelled(machstem, change):
    first = machstem.run_text(TUBE, out="run")
    before = contents(first.folder)
    again = machstem.run_text(TUBE, "--restart", out="run", set=change, ranks=2)
    assert contents(again.folder) == before
    assert "is left as it is" in again.stderr and next(iter(change)) in again.stderr
    copied = machstem.run_text(TUBE, "--restart", first.checkpoints[-1], set=change)
    assert copied.summary["scheme"] == copied.snapshot()["scheme"] == "ccrweno"


def test_a_moved_probe_and_a_redefined_integral_leave_their_past(machstem):
    before = contents(machstem.run_text(TUBE, out="run").folder)
    result = machstem.run_text(TUBE, "--restart", out="run", set={
        "time.end": 0.2, "define.factor": 2, "probe.a.at": [0.4]})
    probes, history = result.table("probes.csv"), result.history
    assert np.array_equal(np.isnan(probes["a_rho"]), probes["time"] <= 0.1)
    assert np.array_equal(np.isnan(history["heavy"]), history["time"] <= 0.1)
    assert np.isfinite(probes["b_rho"]).all() and np.isfinite(history["heat"]).all()
    kept = {path.name: path.read_bytes() for path in result.folder.glob("superseded_*/*")}
    assert kept == {name: before[name] for name in ("probes.csv", "history.csv")}


def test_defaults_that_a_release_did_not_write_out_are_no_changes(machstem):
    folder = ROOT / "tests/data/format-1"
    result = machstem.run(folder / "case.toml", "--restart", folder / "checkpoint.h5", set={
        "scheme.weights": "js", "time.cfl": 0.33})
    assert "changes" not in result.summary


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_long_set_up_shows_its_progress_and_ends_at_a_signal(machstem, ranks):
    first = machstem.run_text(TUBE, out="run")
    before = contents(first.folder)
    slow = "2 + " + " + ".join(f"1e-3*sin({k}*x*y + z)" for k in range(300))
    job = machstem.start("explosion-3d", "--overwrite", out="run", ranks=ranks, set={
        "grid.cells": [100] * 3, "initial.rho": slow, "scheme.name": "weno5"})
    if ranks == 1:
        assert "setting up: evaluating formulas, " in job.process.stdout.readline()
    wait_until((job.folder / ".machstem.lock").exists)
    os.kill(job.process.pid, signal.SIGUSR1 if ranks > 1 else signal.SIGTERM)
    assert "interrupted during the set-up" in job.wait(expect=75, timeout=60).stdout
    assert contents(job.folder).items() >= before.items()
