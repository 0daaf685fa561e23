"""Noise, and the keys of [initial] that add to a state, move its time or spread a charge."""

import h5py
import numpy as np
import pytest
from checks import assert_restart_repeats, the_error
from flows import l1
from large_runs import shell_power
from materials import AIR, TNT

NOISE = {"equations": {"kind": "advection", "velocity": [1, 1, 1]}, "time.end": 0,
         "grid": {"cells": [32, 4, 64], "upper": [1, 1, 2]}, "initial.u": "ripple",
         "noise.ripple": {"directions": ["x", "z"], "modes": [4, 12], "rms": 0.5, "slope": -2}}
POINTS = {"scheme": {"name": "weno5", "form": "finite-difference"}}


def run(machstem, case, *arguments, **options):
    return machstem.run_text("", *arguments, set=case, **options)


@pytest.mark.parametrize("directions, lengths", [
    (["x", "z"], [2, None, 1]), (["z"], [2, None, None]), (["x", "y", "z"], [2, 1, 1])])
def test_noise_has_the_stated_spectrum(machstem, directions, lengths):
    u = run(machstem, NOISE | POINTS | {"grid.cells": [32, 16, 64],
                                        "noise.ripple.directions": directions}).fields["u"]
    power = shell_power(u, lengths)
    k = np.arange(len(power))
    wanted = np.where((k >= 4) & (k <= 12), np.maximum(k, 1.0) ** -2, 0)
    np.testing.assert_allclose(power, 0.25 * wanted / wanted.sum(), atol=1e-14)
    assert np.abs(u).max() < 5 * 0.5  # the phases are random


def test_noise_is_one_field_on_any_grid_and_ranks(machstem):
    coarse = run(machstem, NOISE).fields["u"]
    fine = run(machstem, NOISE | {"grid.cells": [96, 8, 128]}, ranks=3).fields["u"]
    np.testing.assert_allclose(fine.reshape(64, 2, 4, 2, 32, 3).mean((1, 3, 5)), coarse, atol=1e-13)
    assert np.array_equal(run(machstem, NOISE, ranks=4).fields["u"], coarse)
    other = run(machstem, NOISE | {"initial.seed": 1}).fields["u"]
    assert abs(np.corrcoef(other.ravel(), coarse.ravel())[0, 1]) < 0.5


def test_a_ripple_far_lower_than_a_cell_moves_an_interface(machstem):
    low = NOISE | {"noise.ripple.rms": 0.002}
    ripple = run(machstem, low).fields["u"][:, 0]
    height = run(machstem, low | {"initial.u": "y < 0.4 + ripple"}).fields["u"].mean(1)
    np.testing.assert_allclose(height, 0.4 + ripple, atol=2e-5)


GAS = {"grid.cells": [24, 16], "equations.tracers": ["dye"], "time.end": 0,
       "initial": {"rho": "1 + x", "u": 0.3, "p": 2}}
ADDED = {"v": "0.1*y", "p": "x > 0.51", "dye": 0.25}


@pytest.mark.parametrize("more", [{}, {"refine": {"levels": 1, "at_least": "x < 0.3"}}, {
    "body": [{"distance": "sqrt((x - 0.25)^2 + (y - 0.5)^2) - 0.2"}]}])
def test_additions_go_to_formulas_and_files_alike(machstem, more):
    plain = run(machstem, GAS | more)
    for start in ({}, {"initial": {"file": plain.snapshots[0]}}):
        data = run(machstem, GAS | more | start | {"initial.add": ADDED}, ranks=2).snapshot()
        fluid = data.get("fluid", np.ones((16, 24)))
        share = np.clip(data["x"][1:] * 24 - 0.51 * 24, 0, 1)
        for name, value, cut in [("rho", plain.fields["rho"], 0.03), ("u", 0.3, 1e-4),
                                 ("dye", 0.25, 1e-12),
                                 ("v", 0.1 * data["y_centre"][:, None], 0.004),
                                 ("p", 2 + share, 1e-4)]:
            error = np.abs(data[name] - value)
            assert error[fluid > 0].max() < cut, name
            assert error[:, 14:].max() < (1e-6 if "refine" in more else 1e-12), name


def test_a_run_goes_on_from_the_time_of_its_file(machstem):
    half = machstem.run("sod", set={"time.end": 0.1})
    states = {"left": {"rho": 1, "p": 1}, "right": {"rho": 0.125, "p": 0.1}}
    case = {"grid.cells": [len(half.fields["rho"])], "exact.riemann": states, "time.end": 0.2,
            "initial": {"file": half.snapshots[-1], "time": "file"},
            "output": {"interval": 0.04, "averages": {"fields": "p"}}}
    later = run(machstem, case)
    np.testing.assert_allclose(later.times, [0.1, 0.12, 0.16, 0.2])
    assert l1(later) == pytest.approx(l1(machstem.run("sod", set={"time.end": 0.2})), rel=0.1)
    with h5py.File(later.folder / "averages.h5") as averages:
        assert averages.attrs["start"] == 0.1 and averages["p_mean"][0] == pytest.approx(1)
    assert_restart_repeats(machstem, machstem.case(""), case, 0.15)


def test_formulas_and_sides_start_at_the_initial_time(machstem):
    wave = {"rho": "2 + sin(2*pi*(x - 3*t))/sqrt(t > 4)", "u": 3, "p": 1}
    result = run(machstem, {"grid.cells": [64], "initial": wave | {"time": 5.1}, "exact": wave,
                            "boundary.x": "exact", "time.end": 5.3})
    assert result.times == [5.1, 5.3] and l1(result) < 1e-4


def charge(machstem, coordinates, end, more=None):
    return run(machstem, {
        "equations.materials": [AIR, TNT], "time.end": end,
        "grid": {"cells": [400], "upper": [0.8], "coordinates": coordinates},
        "initial": {"tnt": "x < 0.05", "rho": "x < 0.05 ? 1630 : 1.225",
                    "e": "x < 0.05 ? 4.29e6 : 101325/(0.4*1.225)"}} | (more or {}))


def spread(source, grid, centre, more=None):
    return {"equations.materials": [AIR, TNT], "grid": grid, "time.end": 1, "time.max_steps": 2,
            "output.integrals.one": 1, "initial": {
                "file": source.snapshots[-1], "centre": centre, "time": "file", "rho": 1.225,
                "p": 101325}} | (more or {})


def excess(result, volume):
    history = result.history
    row = -1 if "one" not in history else 0
    return np.array([history["total_tnt"][row], history["total_rho"][row] - 1.225 * volume,
                     history["total_energy"][row] - 101325 / 0.4 * volume])


CUBE = {"lower": [-1, -1, -1], "upper": [1, 1, 1]}


@pytest.mark.parametrize("coordinates, end, grid, centre, part, more", [
    ("spherical", 0, CUBE | {"cells": [9, 8, 10]}, [0.03, 0.11, -0.2], 1, {}),
    ("spherical", 6e-5, CUBE | {"cells": [30, 24, 20]}, [0.013, 0.1, -0.17], 1, {}),
    ("spherical", 6e-5, {"cells": [16, 16, 16], "stretch": {"x": "(s + s^2)/2"}}, [0, 0, 0], 1 / 8,
     {"boundary.all": "wall", "refine.levels": 1}),
    ("spherical", 6e-5, {"cells": [200, 90], "lower": [-1, 0], "coordinates": "axisymmetric"},
     [0.1, 0], 1, {}),
    ("axisymmetric", 6e-5, {"cells": [50, 64], "lower": [-1, -1]}, [0.1, 0.003], 1,
     {"body": [{"distance": "y + 0.77"}]}),
])
def test_a_spread_charge_keeps_its_mass_and_energy(machstem, coordinates, end, grid, centre, part,
                                                   more):
    source = charge(machstem, coordinates, end, {"refine.levels": int(not more)})
    result = run(machstem, spread(source, grid, centre, more), ranks=2)
    ball = 4 / 3 * np.pi * 0.8**3 if coordinates == "spherical" else np.pi * 0.8**2
    np.testing.assert_allclose(excess(result, result.history["one"][0]),
                               part * excess(source, ball), rtol=5e-4)
    assert result.times[0] == end and "warning" not in result.stderr


def test_a_spread_blast_goes_on_as_the_radial_one(machstem):
    ball = {"grid": {"cells": [400], "coordinates": "spherical"},
            "initial": {"rho": 1, "p": "x < 0.1 ? 30 : 1"}}
    early, late = (run(machstem, ball | {"time.end": end}) for end in (0.1, 0.3))
    start = {"file": early.snapshots[-1], "centre": [0, 0], "time": "file", "rho": 1, "p": 1}
    data = run(machstem, {"grid": {"cells": [128, 128], "coordinates": "axisymmetric"},
                          "time.end": 0.3, "boundary.x_lower": "wall", "initial": start}).snapshot()
    r = np.hypot(data["x_centre"], data["y_centre"][:, None])
    for name, values in [("p", data["p"]), ("u", np.hypot(data["u"], data["v"]))]:
        radial = np.abs(np.interp(r, late.solution["x"], late.solution[name]))
        assert np.abs(values - radial).mean() < 0.004


def test_spreading_warns_of_what_it_loses(machstem):
    source = charge(machstem, "spherical", 6e-5)
    for centre, more, words in [([0, 0, 0.8], {}, "past a side"),
                                ([0, 0, 0], {"initial.p": 2e5}, "false wave"),
                                ([0, 0, 0], {"body": [{"distance": "x + 0.2"}]}, "wall of a body")]:
        assert words in run(machstem,
                            spread(source, CUBE | {"cells": [16] * 3}, centre, more)).stderr
    helium = {"equations.materials": [AIR | {"gamma": 1.67}, TNT]}
    assert "its energy may not" in run(machstem, spread(source, CUBE | {"cells": [8] * 3},
                                                        [0, 0, 0], helium)).stderr
    flat = spread(source, {"cells": [16, 16]}, [0, 0])
    assert "it is a sphere" in the_error(run(machstem, flat, expect=2))
    tube = spread(charge(machstem, "cartesian", 0), {"cells": [16, 16]}, [0, 0])
    assert "spherical or axisymmetric" in the_error(run(machstem, tube, expect=2))


@pytest.mark.parametrize("keys, message", [
    ({"initial.centre": [0, 0]}, "needs an initial.file"),
    ({"initial.time": "file"}, "no initial.file"),
    ({"initial.time": 1}, "past time.end"), ({"initial.add.p": "-3*x"}, "initial.add: it leaves p"),
    ({"initial.add.T": 1}, "unknown key"), ({"noise.rho.modes": [1, 2]}, "already use this name"),
    ({"noise.a.modes": [3, 2]}, "the least first"), ({"noise.a.modes": [1.1, 1.2]}, "no wave"),
    ({"noise.a.modes": [1, 1e9]}, "the limit is"), ({"noise.a.rms": 1}, "noise.a.modes"),
    ({"noise.a.modes": [1, 2], "time.end": "a"}, "takes a constant")])
def test_a_start_that_makes_no_sense_is_refused(machstem, keys, message):
    assert message in the_error(run(machstem, GAS | keys, expect=2))


def test_a_tracer_may_still_have_the_name_of_a_new_key(machstem):
    result = run(machstem, GAS
                 | {"equations.tracers": ["time", "add"], "initial.time": 0.5, "initial.add": "x"})
    assert result.summary["time"] == 0 and result.history["max_time"][0] == pytest.approx(0.5)
