"""Peaks, integrals and arrival times over a whole run."""

import signal

import numpy as np
import pytest
import xarray
from checks import the_error, wait_for_file, wait_until
from large_runs import maps
from levels import finest

PULSE = {"grid": {"cells": [96, 8], "upper": [3, 0.25]}, "time.end": 2, "boundary.y": "periodic",
         "initial": {"rho": "1 + exp(-((x - 0.5)/0.15)^2)", "u": 1, "p": 1},
         "output.maps": {"peak": {"max": "rho"}, "low": {"min": "-rho"},
                         "dose": {"integral": "rho - 1"}, "arrival": {"first": "rho > 1.5"}}}
# A Mach 2 shock starts at x = 0.2, and is reflected from a slab with 15 times the first pressure.
SLAB = {"grid": {"cells": [100, 8], "upper": [1, 0.08]}, "boundary.y": "periodic", "time.end": 0.4,
        "initial.riemann": {"left": {"rho": 1.4 * 8 / 3, "u": 1.25, "p": 4.5},
                            "right": {"rho": 1.4, "p": 1}, "at": 0.2},
        "body": [{"name": "slab", "distance": "abs(x - 0.85) - 0.047"}],
        "output.maps": {"peak": {"max": "p"}, "impulse": {"integral": "p - 1"},
                        "arrival": {"first": "p > 8"}}}


def run(machstem, case, *arguments, **options):
    return machstem.run_text("", *arguments, set=case, **options)


def finest_maps(result):
    return {name: finest(result.folder / "maps.h5", name)
            for name, values in maps(result).items() if values.ndim > 1}


@pytest.mark.parametrize("scheme, levels",
                         [("ccrweno", 0), ("weno5", 0), ("ccrweno", 2), ("muscl", 2)])
def test_maps_of_a_passing_pulse(machstem, scheme, levels):
    refine = {"refine": {"levels": levels, "threshold": False, "at_least": "rho > 1.2 ? 2 : 0"}}
    found = finest_maps(run(machstem, PULSE | {"scheme.name": scheme} | (refine if levels else {}),
                            ranks=2))
    x = (np.arange(96 << levels) + 0.5) / (32 << levels)
    passed = (x > 1.1) & (x < 1.9)
    clipped = 0.03 if scheme == "muscl" else 4e-4 if levels else 0.02
    np.testing.assert_allclose(found["peak"][:, passed], 2, atol=clipped)
    assert np.array_equal(found["low"], -found["peak"])
    np.testing.assert_allclose(found["dose"][:, passed], 0.15 * np.sqrt(np.pi), rtol=3e-3)
    np.testing.assert_allclose(found["arrival"][0, passed],
                               x[passed] - 0.5 - 0.15 * np.sqrt(np.log(2)),
                               atol=0.0025 if scheme == "muscl" else 0.008 / (1 << levels))
    assert np.isnan(found["arrival"][:, x > 2.7]).all()
    assert (found["arrival"][:, 16 << levels] == 0).all()


@pytest.mark.parametrize("more", [{}, {"refine.levels": 1}, {
    "grid": {"cells": [100, 4, 4], "upper": [1, 0.04, 0.04]}, "boundary.z": "periodic"}])
def test_maps_reach_the_walls(machstem, more):
    result = run(machstem, SLAB | more)
    wall = result.table("surface_slab.csv")
    front = wall["normal_x"] < 0
    arrival = (0.803 - 0.2) / 2
    np.testing.assert_allclose(wall["peak"][front], 15, rtol=0.03)
    np.testing.assert_allclose(wall["arrival"][front], arrival, atol=0.003)
    np.testing.assert_allclose(wall["impulse"][front], 14 * (0.4 - arrival), rtol=0.01)
    assert np.isnan(wall["arrival"][~front]).all() and np.abs(wall["impulse"][~front]).max() < 1e-6
    found = finest_maps(result)
    assert np.array_equal(np.isnan(found["peak"]), found["fluid"] == 0)
    cut = (found["fluid"] > 0) & (found["fluid"] < 1) & (found["peak"] > 2)
    assert cut.any() and found["peak"][cut].min() > 15
    assert found["peak"][found["fluid"] == 1].max() == pytest.approx(result.history["max_p"].max(),
                                                                     rel=0.05)
    with xarray.open_dataset(result.folder / "maps.h5") as data:
        assert data.peak.dims[-1] == "x_centre"
    machstem.command("plot", result.folder)
    assert (result.folder / "map_impulse.png").is_file()
    assert (result.folder / "maps_walls.png").is_file() == ("boundary.z" in more)


@pytest.mark.parametrize("levels", [0, 2])
def test_maps_go_on_from_a_checkpoint_on_other_ranks(machstem, levels):
    case = SLAB | {"scheme.name": "weno5", "refine.levels": levels,
                   "output.maps.slope": {"max": "schlieren"}}
    unbroken = run(machstem, case | {"checkpoint.interval": 0.33}, ranks=2)
    restarted = run(machstem, case, "--restart", unbroken.checkpoints[0], ranks=3)
    assert restarted.stderr == "" and restarted.history["time"][0] < 0.34
    for read in (finest_maps, lambda result: result.table("surface_slab.csv")):
        for name, values in read(unbroken).items():
            np.testing.assert_allclose(read(restarted)[name], values, rtol=1e-11, atol=1e-11,
                                       err_msg=name)


def test_walls_keep_their_maps_when_a_restart_refines_them(machstem):
    before = run(machstem, SLAB | {"checkpoint.interval": 5}, out="run").table("surface_slab.csv")
    result = run(machstem, SLAB | {"time.end": 0.41, "refine.levels": 1}, "--restart", out="run")
    after = result.table("surface_slab.csv")
    assert result.stderr == "" and len(after["x"]) == 2 * len(before["x"])
    for name in ("peak", "arrival"):
        np.testing.assert_allclose(after[name][after["x"] < 0.85],
                                   before[name][before["x"] < 0.85][0])


def test_other_maps_begin_anew_with_a_warning(machstem):
    run(machstem, PULSE | {"time.end": 1, "checkpoint.interval": 5}, out="run")
    result = run(machstem, PULSE | {"output.maps.peak": {"max": "2*rho"}}, "--restart", out="run")
    assert "begin at t = 1" in result.stderr and (result.folder / "superseded_1/maps.h5").is_file()
    assert maps(result)["peak"][0, 16] == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("given, message", [
    ({"a": "p"}, "keys among max"), ({"a": {"max": "p", "min": "p"}}, "just one of"),
    ({"x": {"max": "p"}}, "collides"), ({"area": {"max": "p"}}, "collides"),
    ({"a": {"mean": "p"}}, "unknown key"), ({"a": {"first": "q > 1"}}, "unknown name")])
def test_a_map_that_makes_no_sense_is_refused(machstem, given, message):
    assert message in the_error(run(machstem, SLAB | {"output.maps": given}, expect=2))


@pytest.mark.parametrize("way", ["signal", "file"])
def test_a_checkpoint_on_request_does_not_stop_the_run(machstem, way):
    job = machstem.start(machstem.case(""), ranks=2,
                         set=PULSE | {"boundary.x": "periodic", "time.end": 1e6})
    wait_for_file(job, "snapshot_00000.h5")
    for count in (1, 2):
        if way == "file":
            (job.folder / "checkpoint.now").touch()
        else:
            job.process.send_signal(signal.SIGUSR2)
        wait_until(lambda: len(list(job.folder.glob("checkpoint_*.h5"))) >= count
                   and not (job.folder / "checkpoint.now").exists(), 60)
    job.process.send_signal(signal.SIGUSR1)
    assert "as asked" in job.wait(75).stdout
