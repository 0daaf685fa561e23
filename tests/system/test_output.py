"""What a run writes, and when."""

import os
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from checks import contents, indexed_times, the_error

RAMP = """
equations.kind = "euler"
grid = { cells = [23, 19, 17], lower = [-1, 0, 2], upper = [1, 3, 4] }
initial = { rho = "2 + x + 3*y + 5*z", p = 1 }
boundary.all = "outflow"
time.end = 0
"""

AT_REST = """
equations.kind = "burgers"
grid = { cells = [50], lower = [0], upper = [1] }
initial.u = 0
boundary.all = "outflow"
time.end = 1
"""


@pytest.mark.parametrize("ranks", [1, 4])
def test_snapshots_hold_each_cell_in_its_place(machstem, ranks):
    result = machstem.run_text(RAMP, ranks=ranks)
    assert result.times == [0] and result.summary["steps"] == 0
    snapshot = result.snapshot()
    np.testing.assert_allclose(snapshot["x"], np.linspace(-1, 1, 24), atol=1e-15)
    x, y, z = ((snapshot[axis][1:] + snapshot[axis][:-1]) / 2 for axis in "xyz")
    expected = 2 + x + 3 * y[:, None] + 5 * z[:, None, None]
    np.testing.assert_allclose(snapshot["rho"], expected, rtol=1e-14)
    assert list(result.fields) == ["p", "rho", "u", "v", "w"]
    assert (snapshot["format_version"], snapshot["scheme"]) == (1, "ccrweno")


@pytest.mark.parametrize("scheme", ["ccrweno", "weno5"])
def test_output_times_are_hit_without_a_sliver_step(machstem, scheme):
    result = machstem.run("sod", set={"scheme.name": scheme, "output.interval": 0.2 / 3})
    assert result.times == indexed_times(result.folder) == [0, 0.2 / 3, 0.4 / 3, 0.2]
    dt = result.history["dt"][1:]
    assert dt.min() > 0.3 * np.median(dt)
    assert result.history["step"][-1] == result.summary["steps"] == result.snapshot()["step"]
    np.testing.assert_allclose(result.history["total_rho"], 0.5625, rtol=1e-9)
    assert result.history["max_u"][-1] == pytest.approx(result.fields["u"].max(), rel=1e-14)


def test_the_table_and_the_norms_agree_with_the_snapshot(machstem):
    result = machstem.run("sod", ranks=3, set={"exact.mask": "x > 0.75"})
    table = result.solution
    assert list(table) == ["x", "rho", "u", "p", "rho_exact", "u_exact", "p_exact"]
    np.testing.assert_allclose(table["x"], (np.arange(200) + 0.5) / 200, rtol=1e-15)
    for name, norms in result.summary["errors"].items():
        assert np.array_equal(table[name], result.fields[name])
        error = abs(table[name] - table[name + "_exact"]) * (table["x"] < 0.75)
        expected = {"l1": error.mean(), "l2": np.sqrt((error**2).mean()), "linf": error.max()}
        assert norms == pytest.approx(expected, rel=1e-12)
    assert f"L1 {result.summary['errors']['rho']['l1']:.4e}" in result.stdout


def test_the_recorded_case_reruns_as_it_stands(machstem):
    first = machstem.run("lax", set={"grid.cells": [64], "time.cfl": 0.3})
    again = machstem.run(first.folder / "case.toml")
    assert np.array_equal(again.fields["rho"], first.fields["rho"])
    assert first.snapshot()["case"] in (first.folder / "case.toml").read_text()


def test_max_steps_ends_on_the_main_lattice(machstem):
    result = machstem.run("sod", set={"time.max_steps": 7})
    assert (result.summary["status"], result.summary["steps"]) == ("completed", 6)
    assert result.times == [0, result.summary["time"]]


def test_a_fixed_step_is_kept(machstem):
    result = machstem.run("sod", set={"time.dt": 5e-4, "output.snapshots": False})
    np.testing.assert_allclose(result.history["dt"][1:], 5e-4, rtol=1e-12)
    assert result.summary["steps"] == 400
    assert not result.snapshots and result.summary["last_snapshot"] is None


def test_an_unstable_fixed_step_is_refused_with_one_that_is_not(machstem):
    refused = machstem.run("sod", ranks=2, set={"time.dt": 0.01}, expect=2)
    assert not contents(refused.folder)
    advised = float(re.search(r"use time.dt = (\S+) or less", the_error(refused))[1])
    machstem.command("check", "sod", set={"time.dt": advised})
    machstem.command("check", "sod", set={"time.dt": 1.02 * advised}, expect=2)


def test_a_flow_without_waves_takes_the_fewest_steps(machstem):
    assert machstem.run_text(AT_REST).summary["steps"] == 2


def test_a_source_is_followed_when_there_are_no_waves(machstem):
    result = machstem.run_text(AT_REST, set={"source.u": "1e-3 * cos(6*t)"})
    np.testing.assert_allclose(result.fields["u"], 1e-3 * np.sin(6) / 6, rtol=1e-6)


@pytest.mark.parametrize(
    "source, cause",
    [("t > 0.5 && x > 0.8 ? sqrt(-1) : 0", r"t = 0\.(5|49)"),
     ("9 + u^4", "dt collapsed|unphysical")],
)
def test_a_failed_step_is_located_and_recorded(machstem, source, cause):
    result = machstem.run_text(AT_REST, ranks=2, set={"source.u": source}, expect=3)
    assert re.search(r"cell \(\d+\) at x = [\d.]+: u = ", the_error(result))
    assert re.search(cause, result.stderr)
    assert result.summary["status"] == "failed" and result.summary["reason"] in result.stderr
    assert np.isfinite(result.history["max_u"]).all() and result.history["time"][-1] > 0.05


def test_titles_and_paths_stay_text(machstem):
    title = "Sod's <\"tube\"> & café {0} %s \\ $x$"
    result = machstem.run("sod", ranks=2, set={"title": title}, out="a b/it's: \"é\" & %s")
    assert result.summary["title"] == result.snapshot()["title"] == title
    assert ElementTree.parse(result.folder / "run.xdmf").find(".//Grid").get("Name") == title
    machstem.command("plot", result.folder)
    assert any(result.folder.glob("*.png"))


def test_a_long_path_works(machstem):
    result = machstem.run("sod", ranks=2, out=os.path.join(*4 * ["long" * 30]))
    assert indexed_times(result.folder) == [0, 0.2]
    assert len(contents(result.folder)) == 7


def test_the_bytes_written_grow_as_the_snapshots_do(machstem):
    def written(count):
        counted = '"$@" >/dev/null; grep wchar /proc/$$/io'
        result = machstem.run_text(AT_REST, set={"output.interval": 1 / count},
                                   wrap=["bash", "-c", counted, "bash"])
        assert len(list(ElementTree.parse(result.folder / "run.xdmf").iter("Time"))) == count + 1
        return int(result.stdout.split()[1])

    assert written(1000) < 4 * written(250)
