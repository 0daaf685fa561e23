"""Every bundled case, on a coarse grid, against what is known of its solution."""

import tomllib

import numpy as np
import pytest
from conftest import ROOT

# name: cells, variable, bound on the L1 error
EXACT = {
    "sod": ([200], "rho", 1.3e-3),
    "lax": ([200], "rho", 4.8e-3),
    "toro-123": ([200], "rho", 3.7e-3),
    "toro-left-blast": ([200], "rho", 5.5e-2),
    "toro-right-blast": ([200], "rho", 4.8e-2),
    "toro-collision": ([200], "rho", 0.17),
    "leblanc": ([450], "rho", 1.4e-3),
    "sine-advection": ([100], "u", 2.4e-8),
    "density-wave": ([100], "rho", 4.2e-5),
    "square-wave": ([200], "u", 8.5e-3),
    "burgers-source": ([80], "u", 2.8e-8),
    "viscous-burgers": ([100], "u", 1e-5),
    "buckley-leverett": ([200], "u", 3e-3),
    "rotating-disc": ([50, 50], "u", 3e-2),
    "steady-2": ([80], "u", 9e-7),
    "steady-3": ([80], "u", 7.2e-5),
    "steady-4": ([40, 40], "u", 4.8e-3),
    "steady-5": ([60, 60], "u", 3e-5),
    "steady-6": ([40, 40], "u", 1.4e-5),
    "sine-advection-2d": ([40, 40], "u", 1.5e-6),
    "vortex": ([40, 40], "rho", 3.7e-4),
    "density-wave-3d": ([12, 12, 12], "rho", 4.3e-4),
}
QUADRANTS = [f"riemann2d-{number:02}" for number in range(1, 20)]
DIAGONALLY_SYMMETRIC = {2, 3, 4, 7, 8, 12}
TESTED_SINGLY = ["high-frequency-waves", "interacting-blasts", "shu-osher", "double-mach",
                 "rayleigh-taylor", "sedov-2d", "explosion-3d"]
WITH_SHEAR_OR_VISCOSITY = ["kelvin-helmholtz", "jet", "thermal-bubble", "rayleigh-taylor-mixing",
                           "viscous-shock-tube", "taylor-green", "cavity"]  # test_bundled_flows.py
WITH_TWO_GASES = ["two-gas-tube", "helium-cylinder", "helium-bubble", "richtmyer-meshkov"]
WITH_MATERIALS = ["water-air-tube", "bubble-collapse", "water-drop", "bubble-in-water",
                  "tnt-sphere",  # test_materials.py
                  "detonation", "cellular-detonation"]  # test_reactions.py
WITH_GEOMETRY = ["wedge", "cone", "forward-step", "bow-shock", "sedov-radial", "nozzle", "sphere",
                 "sphere-axisymmetric", "supersonic-vortex", "flat-plate", "cylinder-re40",
                 "cylinder-re100", "diamond", "sphere-heating"]  # with the tests of geometry
LARGE_RUNS = ["rayleigh-taylor-3d", "air-burst", "soot-foil"]  # test_large_runs.py
STEADY_GASES = ["naca0012-subsonic", "naca0012-transonic"]  # test_steady_gas.py


def run_on(machstem, name, cells, **options):
    result = machstem.run(name, set={"grid.cells": cells, **options})
    assert result.summary["status"] == "completed"
    for variable in {"rho", "p"} & result.fields.keys():
        assert result.history[f"min_{variable}"].min() > 0
    return result


def centres(result, axis):
    edges = result.snapshot()[axis]
    return (edges[:-1] + edges[1:]) / 2


def drift(result, variable):
    total = result.history[f"total_{variable}"]
    return np.abs(total / total[0] - 1).max()


def test_every_bundled_case_is_tested():
    bundled = {path.stem for path in (ROOT / "cases").glob("*.toml")}
    assert bundled == {*STEADY_GASES, *EXACT, *QUADRANTS, *TESTED_SINGLY, *WITH_SHEAR_OR_VISCOSITY,
                       *WITH_GEOMETRY, *WITH_TWO_GASES, *WITH_MATERIALS, *LARGE_RUNS}


@pytest.mark.parametrize("name", EXACT)
def test_error_against_the_exact_solution(machstem, name):
    cells, variable, bound = EXACT[name]
    assert 0 < run_on(machstem, name, cells).summary["errors"][variable]["l1"] < bound


@pytest.mark.parametrize("name, x, pressure, velocity", [
    ("sod", 0.6, 0.30313, 0.92745),
    ("toro-123", 0.5, 0.001894, 0),
    ("toro-left-blast", 0.6, 460.89, 19.597),
    ("toro-right-blast", 0.4, 46.095, -6.1963),
    ("toro-collision", 0.7, 1691.64, 8.6898),
])
def test_shock_tubes_have_the_published_star_states(machstem, name, x, pressure, velocity):
    solution = run_on(machstem, name, [201]).solution
    cell = int(201 * x)
    assert solution["p_exact"][cell] == pytest.approx(pressure, rel=1e-4)
    assert solution["u_exact"][cell] == pytest.approx(velocity, rel=1e-4, abs=1e-12)


def test_a_square_wave_hardly_overshoots(machstem):
    history = run_on(machstem, "square-wave", [200]).history
    assert history["min_u"].min() > -0.004 and history["max_u"].max() < 1.004


def test_the_vortex_is_exact_while_it_straddles_the_corners(machstem):
    result = run_on(machstem, "vortex", [40, 40], **{"time.end": 5})
    assert result.fields["rho"][0, 0] < 0.55
    assert result.summary["errors"]["rho"]["l1"] < 2.1e-4


def test_high_frequency_waves_follow_their_wavenumber(machstem):
    result = run_on(machstem, "high-frequency-waves", [48, 48], **{"define.k": 3, "time.end": 0.1})
    assert np.abs(np.fft.rfft(result.fields["rho"][4] - 2)).argmax() == 3
    assert result.summary["errors"]["rho"]["l1"] < 1.8e-4


def test_interacting_blasts_collide_between_walls(machstem):
    result = run_on(machstem, "interacting-blasts", [400])
    rho = result.solution["rho"]
    assert result.solution["x"][rho.argmax()] == pytest.approx(0.78, abs=0.01)
    assert 5 < rho.max() < 6.6
    assert max(drift(result, "rho"), drift(result, "energy")) < 1e-12


def test_shu_osher_leaves_short_waves_behind_its_shock(machstem):
    solution = run_on(machstem, "shu-osher", [400]).solution
    x, rho = solution["x"], solution["rho"]
    assert x[rho > 2].max() == pytest.approx(2.39, abs=0.04)
    assert np.ptp(rho[(x > 1) & (x < 2)]) > 1.3


def test_double_mach_reflection(machstem):
    result = run_on(machstem, "double-mach", [120, 30])
    x, rho = centres(result, "x"), result.fields["rho"]
    incident_shock = 1 / 6 + (centres(result, "y")[-1] + 20 * 0.2) / 3**0.5
    assert x[rho[-1] > 4.7].max() == pytest.approx(incident_shock, abs=0.04)
    assert x[rho[0] > 4.7].max() == pytest.approx(2.78, abs=0.06)  # the Mach stem
    np.testing.assert_allclose(rho[-1, x < 1], 8, rtol=1e-3)


def test_rayleigh_taylor_grows_a_symmetric_plume(machstem):
    result = run_on(machstem, "rayleigh-taylor", [16, 64])
    y, rho = centres(result, "y"), result.fields["rho"]
    assert 0.7 < y[rho[:, 8] > 1.5].max() < 0.85  # the heavy spike
    assert 0.25 < y[rho[:, 0] < 1.5].min() < 0.42  # the light bubble
    np.testing.assert_allclose(rho, rho[:, ::-1], atol=1e-9)


@pytest.mark.parametrize("cells", [[40, 40], [33, 47]])
def test_sedov_deposits_its_energy_on_any_grid(machstem, cells):
    result = run_on(machstem, "sedov-2d", cells, **{"time.end": 0})
    assert result.history["total_energy"][0] == pytest.approx(0.244816, rel=1e-10)


def test_sedov_reaches_radius_one(machstem):
    result = run_on(machstem, "sedov-2d", [32, 32])
    radius = np.hypot(*np.meshgrid(centres(result, "x"), centres(result, "y")))
    assert radius.flat[result.fields["rho"].argmax()] == pytest.approx(0.97, abs=0.05)


def test_the_explosion_stays_round(machstem):
    result = run_on(machstem, "explosion-3d", [20, 20, 20])
    x, p = centres(result, "x"), result.fields["p"]
    along_axis = x[p[10, 10] > 0.15].max()
    along_diagonal = 3**0.5 * x[np.einsum("iii->i", p) > 0.15].max()
    assert along_axis == pytest.approx(0.78, abs=0.08)
    assert along_diagonal == pytest.approx(0.78, abs=0.08)
    np.testing.assert_allclose(p, p[::-1, ::-1, ::-1], atol=1e-10)


def one_wave_joins(a, b, normal):
    """Whether one shock, rarefaction or contact joins two states of air, to four digits."""
    if a["p"] == b["p"]:
        return a[normal] == b[normal]
    sound = [(1.4 * state["p"] / state["rho"]) ** 0.5 for state in (a, b)]
    rarefaction = 5 * abs(sound[0] - sound[1])
    shock = ((a["p"] - b["p"]) * (1 / b["rho"] - 1 / a["rho"])) ** 0.5
    jump = abs(a[normal] - b[normal])
    return min(abs(jump - rarefaction), abs(jump - shock)) < 2e-3


def exact_edge(machstem, edges, k, cells, time):
    """The solution along an edge, from the exact solver, which the shock tubes test."""
    normal, along = "uv" if k < 2 else "vu"
    left, right = ({"rho": edges["rho"][k][i], "u": edges[normal][k][i], "v": edges[along][k][i],
                    "p": edges["p"][k][i]} for i in (0, -1))
    tube = {"grid.cells": [cells], "time.end": time, "initial.riemann": {
        side: {key: state[key] for key in ("rho", "u", "p")}
        for side, state in (("left", left), ("right", right))}}
    exact = machstem.run("sod", set=tube).solution
    crossed = np.clip(np.arange(1, cells + 1) - cells * (0.5 + time * left["u"]), 0, 1)
    slip = left["v"] + crossed * (right["v"] - left["v"])  # a slip line has one normal velocity
    return {"rho": exact["rho_exact"], "p": exact["p_exact"], normal: exact["u_exact"], along: slip}


def edges_of(fields):
    return {name: [fields[name][0], fields[name][-1], fields[name][:, 0], fields[name][:, -1]]
            for name in ("rho", "u", "v", "p")}


@pytest.mark.parametrize("name", QUADRANTS)
def test_four_quadrants(machstem, name):
    """Until waves from the centre reach them, the edges have the solutions of 1D problems."""
    end = tomllib.loads((ROOT / "cases" / f"{name}.toml").read_text())["time"]["end"]
    cells, early = 48, end / 2
    result = run_on(machstem, name, [cells, cells], **{"output.interval": early})
    assert result.summary["time"] == end
    start = result.snapshot(0)
    states = [{variable: round(start[variable][corner], 8) for variable in result.fields}
              for corner in [(-1, -1), (-1, 0), (0, 0), (0, -1)]]
    for side, normal in enumerate("uvuv"):
        assert one_wave_joins(states[side], states[(side + 1) % 4], normal)
    found = edges_of(result.snapshot(1))
    for k in range(4):
        exact = exact_edge(machstem, edges_of(start), k, cells, early)
        for variable, values in exact.items():
            misplaced = np.abs(found[variable][k] - values).sum()  # in cells times the jump
            assert misplaced < 1.1 * np.ptp(values) + 0.35, (k, variable)
    rho = result.fields["rho"]
    assert np.abs(rho - start["rho"]).mean() > 0.01
    if int(name[-2:]) in DIAGONALLY_SYMMETRIC:
        assert np.abs(rho - rho.T).mean() < 3e-3
