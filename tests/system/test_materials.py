"""Liquids and explosives: interfaces, tubes, bubbles, and how they meet the other features."""

import materials
import numpy as np
import pytest
from checks import assert_restart_repeats, the_error
from flows import l1
from materials import AIR, HELIUM, JWL, TNT, WATER

ALL = pytest.mark.parametrize("scheme", ["ccrweno", "weno5", "muscl"])
WARM = [AIR | {"gas_constant": 287}, WATER | {"c_v": 600}]


def run(machstem, scheme, settings, *arguments, of=(AIR, WATER), **options):
    return machstem.run_text("", *arguments, **options,
                             set={"scheme.name": scheme, "equations.materials": of} | settings)


def assert_conserved_and_bounded(result, of, totals=("energy",)):
    history = result.history
    for name in [material["name"] for material in of]:
        assert np.ptp(history[f"total_{name}"]) < 1e-12 * history["total_rho"][0], name
        assert history[f"min_{name}"].min() >= 0 and history[f"max_{name}"].max() <= 1, name
    for name in totals:
        assert np.ptp(history[f"total_{name}"]) < 1e-12 * abs(history[f"total_{name}"][0]), name


def assert_uniform(result, **values):
    for name, value in values.items():
        for end in ("min", "max"):
            np.testing.assert_allclose(result.history[f"{end}_{name}"], value, rtol=1e-8)


SHAPES = {"define.a": "(x - 0.4)^2 + (y - 0.45)^2 < 0.22^2",
          "define.b": "a == 0 && abs(x - 0.65) < 0.15 && abs(y - 0.5) < 0.25",
          "define.c": "a + b == 0 && abs(y - 0.7) + abs(x - 0.45) < 0.25"}


def shapes(of, densities, p):
    """They overlap, so that three materials meet at several points."""
    rho = " : ".join(f"{shape} ? {value}" for shape, value in zip("abc", densities[1:]))
    return SHAPES | {"grid.cells": [32, 32], "boundary.all": "periodic", "time.end": 5e-4,
                     "initial": {"rho": f"{rho} : {densities[0]}", "u": 500, "v": 300, "p": p} | {
                         material["name"]: shape for material, shape in zip(of[1:], "abc")}}


@ALL
@pytest.mark.parametrize("of, densities, p", [
    ([AIR, WATER, HELIUM], [1.2, 1000, 0.17], 1e5),
    ([AIR, WATER, HELIUM, TNT], [1.2, 1000, 0.17, 3], 1e5),
    ([AIR, WATER, HELIUM, TNT], [1.2, 1000, 0.17, 1630], 1e5),
    ([TNT, WATER, HELIUM, AIR], [1630, 1200, 200, 100], 9e9),
])
def test_shapes_drift_through_a_uniform_pressure(machstem, scheme, of, densities, p):
    case = shapes(of, densities, p)
    result = run(machstem, scheme, case if len(of) == 4 else {
        key: value for key, value in case.items() if key != "define.c"}, of=of)
    assert_conserved_and_bounded(result, of, ("energy", "momentum_x", "momentum_y"))
    assert_uniform(result, p=p, u=500, v=300)
    assert result.history["min_rho"].min() > 0.99 * min(densities)


@ALL
def test_a_smooth_interface_keeps_the_densities_of_its_materials(machstem, scheme):
    result = run(machstem, scheme, {
        "grid.cells": [100], "boundary.all": "periodic", "time.end": 5e-3,
        "define.f": "0.5 + 0.5*tanh((0.2 - abs(x - 0.5))/0.01)",
        "initial": {"water": "f", "rho": "1.2 + 998.8*f", "u": 100, "p": 1e5}})
    assert_uniform(result, p=1e5, u=100)
    np.testing.assert_allclose(result.fields["rho"], 1.2 + 998.8 * result.fields["water"],
                               rtol=0.02)


@ALL
def test_a_drop_stands_still(machstem, scheme):
    result = run(machstem, scheme, {
        "grid.cells": [14, 14], "boundary.all": "wall", "time": {"end": 1e3, "max_steps": 100_000},
        "define.drop": "(x - 0.5)^2 + (y - 0.47)^2 < 0.09",
        "initial": {"water": "drop", "rho": "drop ? 1000 : 1.2", "p": 1e5}})
    # The last digit of water's energy is 6e-12 of this pressure, and each step rounds it.
    assert max(np.abs(result.history[f"{end}_p"] / 1e5 - 1).max() for end in ("min", "max")) < 5e-8
    assert np.abs(result.fields["u"]).max() < 1e-10 * 1625  # of water's speed of sound
    assert result.fields["water"].max() > 0.97


@ALL
@pytest.mark.parametrize("name", materials.TUBES)
def test_a_tube_reaches_its_star_state(machstem, scheme, name):
    result = machstem.run("water-air-tube", set={"scheme.name": scheme}
                          | materials.tube(name, 4000 if name == "water, air" else 2000))
    np.testing.assert_allclose(materials.star_state(result, name), materials.TUBES[name][2],
                               rtol=0.005)
    assert l1(result) < 1


@ALL
def test_a_weak_shock_in_water_is_clean(machstem, scheme):
    result = run(machstem, scheme, {"grid.cells": [400]} | materials.WEAK_SHOCKS["within water"])
    assert abs(materials.overshoot(result)) < 0.005 and result.history["min_p"].min() > 9e4


@ALL
@pytest.mark.parametrize("mach", [1.15, 2])
def test_a_shock_from_air_enters_water_without_a_spike(machstem, scheme, mach):
    compression, p = 6 * mach**2 / (mach**2 + 5), 1e5 * (7 * mach**2 - 1) / 6
    speed = mach * np.sqrt(1.4e5 / 1.2)
    end = 0.1 / speed + 3e-4
    result = run(machstem, scheme, {"grid.cells": [400], "time.end": end, "initial": {
        "water": "x > 0.4", "rho": f"x > 0.4 ? 1000 : (x < 0.3 ? {1.2 * compression} : 1.2)",
        "u": f"x < 0.3 ? {speed * (1 - 1 / compression)} : 0", "p": f"x < 0.3 ? {p} : 1e5"}})
    reflected = p * (8 * p - 1e5) / (p + 6e5)  # from a rigid wall
    in_water = (result.fields["p"][175:] - 1e5) / (reflected - 1e5)
    assert 0.98 < in_water.max() < 1.05 and in_water.min() > -0.02


@ALL
@pytest.mark.parametrize("of", [[WATER], [AIR, WATER]])
def test_water_bears_tension(machstem, scheme, of):
    wet = {"rho": 1000, "p": 1e5} | ({"water": 1} if len(of) > 1 else {})
    result = run(machstem, scheme, {"grid.cells": [200], "time.end": 2e-4, "initial.riemann": {
        "left": wet | {"u": -100}, "right": wet | {"u": 100}}}, of=of)
    head = 6.001e8 * (1 - 1.7 * 100 / np.sqrt(4.4 * 6.001e5)) ** (4.4 / 1.7)
    assert result.fields["p"][100] == pytest.approx(head - 6e8, rel=1e-3)
    assert l1(result) < 1


@ALL
def test_a_bubble_collapses_as_keller_and_miksis_say(machstem, scheme):
    times, radii = materials.keller_miksis()
    assert radii.min() == pytest.approx(0.101, abs=5e-4)
    result = machstem.run("bubble-collapse", set={"scheme.name": scheme})
    found, ours = materials.bubble_radius(result)
    assert found[ours.argmin()] == pytest.approx(times[radii.argmin()], rel=0.02)
    assert 0.1 < ours.min() < 0.14


def test_a_bubble_rings_and_keeps_its_gas(machstem):
    """Its first swing ends where the gas has done as much work as the water has taken.

    The interface is a tenth of the radius wide here, and the swing falls 3% short.
    """
    result = machstem.run("bubble-collapse", set={
        "grid": {"cells": [200], "upper": [0.2], "coordinates": "spherical",
                 "stretch": {"x": {"fine": [0, 0.0015], "width": 2.5e-5}}},
        "initial.p": "x > radius ? 1e5 + 1e5*radius/x : 2e5", "time.end": 6e-4,
        "boundary.x_upper": {"kind": "far-field", "rho": 1000, "p": 1e5, "water": 1}})
    time, radius = materials.bubble_radius(result)
    assert radius[time < 3e-4].max() == pytest.approx(1.375, rel=0.04)
    assert radius[time > 3e-4].max() == pytest.approx(radius.max(), rel=0.01)


@ALL
@pytest.mark.parametrize("of", [[TNT], [TNT, TNT | {"name": "other"}]])
def test_a_jwl_tube_converges(machstem, scheme, of):
    left, right = (1700, 1e11), (1000, 5e9)
    errors = []
    for cells in (200, 800):
        case = {"grid.cells": [cells], "time.end": 3e-5, "initial.riemann": {
            "left": dict(zip(("rho", "p"), left)),
            "right": dict(zip(("rho", "p"), right)) | ({"other": 1} if len(of) > 1 else {})}}
        result = run(machstem, scheme, case, of=of)
        exact = materials.jwl_tube(left, right, (result.snapshot()["x_centre"] - 0.5) / 3e-5)
        errors.append(np.abs(result.fields["rho"] - exact).mean())
    assert errors[1] < 0.4 * errors[0] and errors[1] < 8


def test_tnt_gives_the_loads_of_kingery_and_bulmash(machstem):
    result = machstem.run("tnt-sphere")
    for z, (peak, impulse) in materials.blast_loads(result).items():
        assert peak == pytest.approx(materials.AIR_BLAST[z][0], rel=0.12), z
        assert impulse == pytest.approx(materials.AIR_BLAST[z][1], rel=0.27 if z == 2 else 0.22), z
    assert_conserved_and_bounded(result, [AIR, TNT])


def test_the_jet_outruns_the_shock(machstem):
    times, places = materials.jet(machstem.run("bubble-in-water", set={"refine.levels": 1}))
    speeds = np.diff(places) / np.diff(times)
    assert 2 * 681 < speeds[2] < speeds[len(speeds) // 2] < speeds[-2:].mean()
    assert speeds.max() > 2400


def test_the_waves_in_a_drop_focus_where_their_rays_do(machstem):
    result = machstem.run("water-drop", set=materials.FINE_DROP)
    assert materials.focus(result) == pytest.approx(0.372, abs=0.15)


def test_a_shocked_drop_keeps_a_thin_surface(machstem):
    result = machstem.run("water-drop", set={"refine.levels": 0, "grid.cells": [192, 96],
                                             "time.end": 2e-5})
    mixed = np.abs(result.fields["water"] - 0.5) < 0.45
    assert mixed.sum() < 4.5 * np.pi * 16  # the radius is 16 cells


BLAST = SHAPES | {"grid.cells": [32, 32], "boundary.all": "wall", "time.end": 1e-4, "initial": {
    "water": "a", "tnt": "c", "rho": "a ? 1000 : (c ? 100 : 1.2)", "p": "c ? 5e7 : 1e5"}}
FEATURES = {
    "plain": {},
    "refined": {"refine.levels": 1},
    "body": {"body": [{"distance": "sqrt((x - 0.62)^2 + (y - 0.5)^2) - 0.13"}]},
    "radius": {"grid.coordinates": "axisymmetric", "grid.stretch.x": "(s + s^2/2)/1.5"},
    "tracer": {"equations.tracers": ["dye"], "initial.dye": "x > 0.4"},
}


@ALL
@pytest.mark.parametrize("feature", FEATURES)
def test_a_blast_beside_water_conserves_on_any_ranks(machstem, scheme, feature):
    of = [AIR, WATER, TNT]
    one, four = (run(machstem, scheme, BLAST | FEATURES[feature], of=of, ranks=n) for n in (1, 4))
    for name in ("air", "water", "tnt", "energy"):
        total = four.history[f"total_{name}"]
        assert np.ptp(total) < 1e-11 * (four.history["total_rho"][0] + total[0]), name
    assert np.abs(one.fields["rho"] - four.fields["rho"]).mean() < 1e-3


def test_a_restart_repeats_the_run(machstem):
    case = machstem.case("")
    assert_restart_repeats(machstem, case, BLAST | {"equations.materials": [AIR, WATER, TNT]}, 4e-5)


def test_a_snapshot_starts_another_grid(machstem):
    first = run(machstem, "ccrweno", BLAST, of=[AIR, WATER, TNT])
    second = run(machstem, "ccrweno", BLAST | {
        "grid.cells": [45, 45], "initial.file": first.snapshots[-1], "time.end": 1e-5},
        of=[AIR, WATER, TNT])
    for name in ("air", "water", "tnt"):
        assert second.history[f"total_{name}"][-1] == pytest.approx(
            first.history[f"total_{name}"][-1], rel=1e-9)


@ALL
def test_a_closed_valve_hammers(machstem, scheme):
    """Joukowsky's rise is rho c u, and the reservoir sends it back as a fall."""
    result = run(machstem, scheme, {
        "grid.cells": [100], "time.end": 2e-3, "initial": {"rho": 1000, "u": 1, "p": 5e6},
        "boundary": {"x_lower": {"kind": "reservoir", "rho": 1000, "p": 5.0005e6},
                     "x_upper": "wall"},
        "probe": [{"name": "valve", "at": [0.99]}]}, of=[WATER])
    probes = result.table("probes.csv")
    rise = 1000 * np.sqrt(4.4 * 6.05e5)
    for time, sign in ((6e-4, 1), (1.85e-3, -1)):
        p = np.interp(time, probes["time"], probes["valve_p"])
        assert p - 5e6 == pytest.approx(sign * rise, rel=0.005)


@ALL
def test_a_shock_in_water_leaves_through_a_far_field(machstem, scheme):
    wet = {"rho": 1000, "p": 1e5, "water": 1}
    result = run(machstem, scheme, {
        "grid.cells": [100], "time.end": 1e-3, "initial": wet | {"p": "x < 0.2 ? 1e7 : 1e5"},
        "boundary": {"x_lower": "wall", "x_upper": wet | {"kind": "far-field"}}})
    assert np.abs(result.fields["p"] - 1e5).max() < 1e4


@ALL
@pytest.mark.parametrize("of", [[WATER], [AIR, WATER]])
def test_still_water_buoys_a_body(machstem, scheme, of):
    result = run(machstem, scheme, {
        "grid.cells": [32, 32], "boundary.all": "wall", "source.gravity": [0, -9.81],
        "time.end": 0.02,
        "body": [{"name": "ball", "distance": "sqrt((x-0.5)^2 + (y-0.5)^2) - 0.2"}],
        "initial": {"rho": 1000, "p": "1e5 + 9810*(1 - y)"}
        | ({"water": 1} if len(of) > 1 else {})},
        of=of)
    assert result.table("forces.csv")["ball_y"][-1] == pytest.approx(9810 * np.pi * 0.04, rel=0.005)
    assert np.abs(result.fields["v"]).max() < 1e-5


TANK = {"grid": {"cells": [50], "upper": [10]}, "source.gravity": [-9.81], "boundary.all": "wall",
        "time.end": 1, "initial": {"water": "x < 5", "rho": "x < 5 ? 1000 : 1.2",
                                   "p": "1e5 + 9.81*(5 - x)*(x < 5 ? 1000 : 1.2)"}}


@ALL
def test_a_tank_keeps_its_pressure(machstem, scheme):
    result = run(machstem, scheme, TANK)
    assert result.fields["p"][[0, -1]] == pytest.approx([148069, 99942], rel=1e-3)
    sharp = run(machstem, scheme, TANK | {"scheme.sharpen": True, "time.end": 1e-3}, expect=None)
    assert "scheme.sharpen" in sharp.stderr


@ALL
def test_two_layers_share_one_shear_stress(machstem, scheme):
    of = [{"name": "thin", "gamma": 1.4, "viscosity": 0.05},
          {"name": "thick", "gamma": 2, "p_inf": 1, "c_v": 1, "viscosity": 0.2}]
    result = run(machstem, scheme, {
        "grid": {"cells": [4, 64], "upper": [1, 1]}, "time.end": 25,
        "initial": {"thick": "y < 0.5", "T": 1, "p": 1},
        "boundary": {"x": "periodic", "y_lower": "no-slip",
                     "y_upper": {"kind": "no-slip", "u": 0.01}}}, of=of)
    slopes = 64 * np.diff(result.fields["u"][:, 0])
    assert slopes[[8, -8]] == pytest.approx([0.004, 0.016], rel=0.03)
    assert result.fields["thick"][[20, -20], 0] == pytest.approx([1, 0], abs=1e-4)


def test_a_state_may_give_its_temperature_or_its_energy(machstem):
    def start(state, of):
        return run(machstem, "muscl", {"grid.cells": [8], "time.end": 1e-9, "initial": state,
                                       "output.fields": ["T"]}, of=of).fields

    mixed = start({"water": 0.25, "p": 1e5, "T": 300}, WARM)
    assert mixed["rho"] == pytest.approx(0.75e5 / (287 * 300) + 0.25 * 6.001e8 / (3.4 * 600 * 300))
    assert mixed["T"] == pytest.approx(300)
    products = [TNT | {"c_v": 1000}]
    hot = start({"rho": 1630, "e": 4.29e6}, products)
    assert hot["p"] == pytest.approx(materials.jwl_terms(1630)[0] + 0.3 * 1630 * 4.29e6)
    assert start({"p": hot["p"][0], "T": hot["T"][0]}, products)["rho"] == pytest.approx(1630)


@pytest.mark.parametrize("of, settings, words", [
    ([AIR, WATER | {"gamma": 1}], {}, "materials.gamma"),
    ([AIR, WATER | {"p_inf": -1}], {}, "materials.p_inf"),
    ([AIR, {"name": "water", "jwl": JWL | {"R2": 5}}], {}, "jwl.R2"),
    ([AIR, {"name": "water", "jwl": JWL | {"B": -2e12}}], {}, "jwl.B"),
    ([AIR, {"name": "water", "jwl": {"A": 1}}], {}, "jwl.omega"),
    ([AIR, WATER | {"jwl": JWL}], {}, "does not apply beside jwl"),
    ([AIR, WATER, HELIUM, TNT, AIR], {}, "one to four materials"),
    ([AIR, WATER, AIR], {}, "the name 'air' is taken"),
    ([AIR, WATER, HELIUM], {"initial.helium": "0.7*x"}, "initial.helium"),
    ([AIR, WATER], {"initial": {"p": 1, "T": 1}}, "'water' needs c_v"),
    ([AIR, WATER], {"output.derived.hot": "T > 1"}, "'water' needs c_v"),
    ([AIR | {"viscosity": 1}, WATER], {}, "'water' needs c_v"),
    ([AIR, WATER], {"initial.p": -1e9}, "initial.p"),
    ([AIR, WATER], {"initial.water": "x > 0.5", "initial.p": -1e5}, "initial.p"),
    ([AIR, WATER], {"initial.e": 1}, "initial.e"),
    ([AIR, WATER], {"scheme.flux": "roe"}, "scheme.flux"),
])
def test_what_makes_no_material_is_refused(machstem, of, settings, words):
    case = {"grid.cells": [10], "time.end": 1e-6, "initial": {"water": 0.5, "rho": 500, "p": 1e5}}
    assert words in the_error(run(machstem, "weno5", case | settings, of=of, expect=2))
