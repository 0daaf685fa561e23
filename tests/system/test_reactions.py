"""Reactions: kinetics in a closed cell, detonations, and fronts that the grid does not resolve."""

import math

import materials
import numpy as np
import pytest
from checks import assert_restart_repeats, the_error
from flows import difference
from levels import finest
from materials import AIR, TNT, WATER

ALL = pytest.mark.parametrize("scheme", ["ccrweno", "weno5", "muscl"])
CELL = """
equations.tracers = ["a", "b", "c"]
grid.cells = [8]
initial = { rho = 2, p = 1, a = 0.8 }
boundary.all = "periodic"
time.end = 1
"""


def reactions(*rows):
    return {"reaction": [{"from": source, "heat": heat, "rate": rate} | ({"to": to} if to else {})
                         for source, to, heat, rate in rows]}


def assert_within_bounds(result, *names):
    for name in names:
        assert result.history[f"min_{name}"].min() >= 0, name
        assert result.history[f"max_{name}"].max() <= 1 + 1e-12, name


@pytest.mark.parametrize("rate, left", [
    ("a", 0.8 / np.e), ("3*a^2", 0.8 / 3.4), ("2*t*a", 0.8 / np.e),
    ("sqrt(a)", (np.sqrt(0.8) - 0.5) ** 2), ("5*sqrt(a)", 0), ("0.5", 0.3), ("1e6", 0),
    ("1e15*a", 0), ("1e9*(a - 0.3)", 0.3), ("1e9*(a - 0.9)", 0.9), ("-5", 1),
    ("T < 1 ? 1e9*a : 0", 0.8 - 0.5 / 1.2), ("1e12*a*exp(-15/T)", 0),
    ("a*(1 + mach + schlieren)", 0.8 / np.e),
])
def test_a_tracer_burns_as_its_rate_says(machstem, rate, left):
    heat = 3 if left < 0.8 else 0.1
    result = machstem.run_text(CELL, set=reactions(("a", None, heat, rate)))
    assert result.fields["a"] == pytest.approx(left, abs=2e-3 if "?" in rate else 2e-5)
    history = result.history
    assert np.ptp(history["total_energy"] + heat * history["total_a"]) < 1e-13
    assert_within_bounds(result, "a")
    assert result.stderr == ""


@pytest.mark.parametrize("k", [2, 1e3, 1e12])
def test_a_chain_and_a_balance_take_any_stiffness(machstem, k):
    chain = machstem.run_text(CELL, set=reactions(("a", "b", 1, "a"), ("b", "c", 2, f"{k}*b")))
    b = 0.8 * (np.exp(-1) - np.exp(-k)) / (k - 1)
    assert [chain.fields[name][0] for name in "abc"] == pytest.approx(
        [0.8 / np.e, b, 0.8 - 0.8 / np.e - b], abs=1e-5)
    history = chain.history
    assert np.ptp(history["total_energy"] + 3 * history["total_a"] + 2 * history["total_b"]) < 1e-13
    assert np.ptp(history["total_a"] + history["total_b"] + history["total_c"]) < 1e-14
    balance = machstem.run_text(CELL, set=reactions(("a", "b", 1, f"{3 * k}*a"),
                                                    ("b", "a", -1, f"{k}*b")))
    assert balance.fields["a"] == pytest.approx(0.2 + 0.6 * np.exp(-4 * k), abs=1e-5)
    assert_within_bounds(chain, *"abc")


@pytest.mark.parametrize("of", [[WATER, TNT, AIR], [AIR, WATER, TNT], [TNT, AIR, WATER]])
def test_a_material_turns_into_another(machstem, of):
    fractions = {"water": 0.6, "air": 0.4, "tnt": 0}
    result = machstem.run_text(CELL, set=reactions(("water", "tnt", 4e6, "3*sqrt(water)")) | {
        "equations": {"materials": of}, "time": {"end": 2}, "grid.upper": [1e4],
        "initial": {"rho": 600, "p": 1e5} | {m["name"]: fractions[m["name"]] for m in of[1:]}})
    history = result.history
    assert np.ptp(history["total_energy"] + 4e6 * history["total_water"]) < 1e-13 * 600 * 4e10
    assert history["total_tnt"][-1] == pytest.approx(history["total_water"][0], rel=1e-6)
    assert result.fields["tnt"] == pytest.approx(0.6, abs=1e-5)
    assert_within_bounds(result, "water", "tnt", "air")


@ALL
def test_a_detonation_is_stable_at_25_and_pulsates_at_26(machstem, scheme):
    settings = {"scheme.name": scheme, "time.end": 72, "grid.lower": [-20], "grid.cells": [1000]}
    stable, pulsating = (machstem.run("detonation", set=settings | more)
                         for more in ({}, materials.PULSATING))
    assert materials.pulsation(stable, 60, 72) < 0.6 * materials.pulsation(stable, 0, 12)
    assert materials.pulsation(pulsating, 60, 72) > 1.5 * materials.pulsation(pulsating, 0, 12)
    speed, spike = materials.front_and_spike(stable, 24)
    assert speed == pytest.approx(materials.CJ_SPEED, rel=1e-3)
    assert spike == pytest.approx(materials.SPIKE, rel=0.02)
    assert_within_bounds(stable, "fuel")
    assert stable.stderr == pulsating.stderr == ""


def test_a_refined_detonation_keeps_its_cells(machstem):
    result = machstem.run("cellular-detonation", set={
        "grid.cells": [48, 12], "grid.upper": [8, 10], "time.end": 16, "output.interval": 1})
    peaks = np.array([finest(path, "p").max(axis=1) for path in result.snapshots[8:]])
    assert (peaks.max(axis=1) > 1.5 * peaks.min(axis=1)).all()
    assert np.ptp(np.abs(peaks.argmax(axis=1) - 23.5)) > 12  # the triple points sweep the channel
    assert result.stderr == ""


FRONT = """
equations = { gamma = 1.2, tracers = ["fuel"] }
grid = { cells = [400], upper = [2] }
define = { rate = "35.955585/half*fuel*exp(-25/T)", half = 1e-6, lit = "x < 0.2" }
time.end = 0.1

[initial]
rho = "lit ? 1.79463 : 1"
u = "3.015113*lit"
p = "lit ? 21.531339 : 1"
fuel = "1 - lit"
"""
AS_REACTION = reactions(("fuel", None, 50, "rate"))


@ALL
@pytest.mark.parametrize("form", [AS_REACTION, AS_REACTION | {"refine.levels": 2},
                                  {"source": {"fuel": "-rho*rate", "energy": "50*rho*rate"}}])
def test_a_front_thinner_than_a_cell_draws_a_warning(machstem, scheme, form):
    stderr = machstem.run_text(FRONT, set=form | {"scheme.name": scheme}).stderr
    assert stderr.count("too thin for the cells") == 1 and "refine.levels" in stderr


def test_refinement_that_resolves_the_front_draws_none(machstem):
    coarse = {"grid.cells": [35], "time.end": 3}
    assert "too thin" in machstem.run("detonation", set=coarse).stderr
    refined = {"refine": {"levels": 4, "at_least": "abs(x) < 3 ? 4 : 0"}}
    assert machstem.run("detonation", set=coarse | refined).stderr == ""


VESSEL = reactions(("fuel", "ash", 5, "20*sqrt(fuel)*exp(-6/T)")) | {
    "equations.tracers": ["fuel", "ash"], "grid.cells": [24, 24], "boundary.all": "wall",
    "time.end": 0.4, "initial": {"rho": 1, "p": "x + y < 0.4 ? 10 : 1", "fuel": "y < 0.7"}}


@ALL
@pytest.mark.parametrize("feature", [
    {}, {"refine.levels": 1}, {"grid.coordinates": "axisymmetric"},
    {"body": [{"distance": "sqrt((x - 0.5)^2 + (y - 0.4)^2) - 0.17"}]},
    {"equations.kind": "navier-stokes", "equations.viscosity": 0.01}])
def test_a_vessel_conserves_as_it_burns(machstem, scheme, feature):
    case = VESSEL | feature | {"scheme.name": scheme}
    three = machstem.run_text("", set=case, ranks=3)
    history = three.history
    assert history["total_ash"][-1] > 0.15
    assert np.ptp(history["total_energy"] + 5 * history["total_fuel"]) < 1e-10
    assert np.ptp(history["total_fuel"] + history["total_ash"]) < 1e-10
    # The root would magnify round-off where the fuel runs out.
    case |= reactions(("fuel", "ash", 5, "20*fuel*exp(-6/T)"))
    assert difference(*(machstem.run_text("", set=case, ranks=n).fields for n in (1, 3))) < 1e-6
    if "refine.levels" not in feature:
        assert_within_bounds(three, "fuel", "ash")


def test_a_restart_repeats_the_run_and_may_change_a_rate(machstem):
    case = machstem.case("")
    assert_restart_repeats(machstem, case, VESSEL, 0.1)
    first = machstem.run(case, set=VESSEL | {"checkpoint.interval": 0.1})
    quenched = machstem.run(case, "--restart", first.checkpoints[0],
                            set=VESSEL | {"reaction.rate": 0})
    assert "reaction.reaction1.rate" in quenched.stdout + quenched.stderr
    assert np.ptp(quenched.history["total_fuel"]) < 1e-12


@pytest.mark.parametrize("settings, status, words", [
    (reactions(("d", None, 1, "a")), 2, "reaction.from"),
    (reactions(("a", "a", 1, "a")), 2, "into itself"),
    (reactions(("a", "b", 1, "a"), ("b", "a", 1, "b")), 2, "reaction.heat"),
    (reactions(*[("a", None, 1, "a")] * 9), 2, "the limit is 8"),
    ({"reaction": [{"from": "a"}]}, 2, "reaction.rate"),
    (reactions(("a", None, 1, "a")) | {"initial.a": 2}, 2, "initial.a"),
    (reactions(("a", None, 1, "a")) | {"scheme.name": "ccrweno-dual"}, 2, "reactions"),
    (reactions(("water", None, 1, 1)) | {"equations.materials": [AIR, WATER]}, 2,
     "another material"),
    (reactions(("a", "water", 1, 1)) | {"equations.materials": [AIR, WATER]}, 2,
     "only into a tracer"),
    (reactions(("a", None, 1, "sqrt(T - 5)")), 3, "reaction.rate"),
])
def test_what_makes_no_reaction_is_refused(machstem, settings, status, words):
    assert words in the_error(machstem.run_text(CELL, set=settings, expect=status, ranks=2))


def test_ideal_gases_react_at_one_temperature(machstem):
    """They settle at Y = 1/3, where R = 5/3, c_v = 20/3 and e = 5/2 + 1/6."""
    result = machstem.run_text("", set=reactions(("a", "b", 0.5, "1e9*(1 - 3*b_mass_fraction)")) | {
        "equations.materials": [{"name": "a", "gamma": 1.4}, {"name": "b", "gamma": 1.2,
                                                              "gas_constant": 3}],
        "grid.cells": [8], "initial": {"rho": 1, "p": 1}, "time.end": 1})
    assert result.fields["p"] == pytest.approx(2 / 3, rel=1e-6)
    assert result.fields["b"] == pytest.approx(0.6, rel=1e-6)


def test_a_pulse_in_the_rate_is_not_missed(machstem):
    result = machstem.run_text(
        CELL, set=reactions(("a", None, 1, "t > 0.4037 && t < 0.4237 ? 50*a : 0")))
    assert result.fields["a"] == pytest.approx(0.8 / np.e, rel=1e-3)


@pytest.mark.parametrize("heat, rate", [(1, "a > 0.5 ? 100 : log(-a)"), (-10, "100*a")])
def test_a_rate_that_cannot_be_followed_is_named(machstem, heat, rate):
    result = machstem.run_text(CELL, set=reactions(("a", None, heat, rate)), expect=3)
    assert "reaction.rate" in the_error(result)


@pytest.mark.parametrize("amount", [1e-8, 1e-12])
def test_a_trace_burns_at_its_full_rate(machstem, amount):
    result = machstem.run_text(CELL, set=reactions(("a", None, 0, "a")) | {"initial.a": amount})
    assert result.fields["a"] / amount == pytest.approx(1 / np.e, rel=1e-4)


@pytest.mark.parametrize("rate", ["1e9*sqrt(a)*b", "1e13*sqrt(a)*b", "1e11*min(a, b/4)"])
def test_a_partner_stops_burning_when_the_other_has_gone(machstem, rate):
    result = machstem.run_text(CELL, set=reactions(("a", "c", 0, rate), ("b", "c", 0, rate)) | {
        "initial.a": 0.2, "initial.b": 0.6})
    assert result.fields["b"] == pytest.approx(0.4, abs=1e-5)


def test_a_diffusion_flame_is_limited_by_mixing(machstem):
    """Burke and Schumann: a - b diffuses as if nothing burnt, and the two never meet."""
    rate = "1e9*a*b"
    result = machstem.run_text(CELL, set=reactions(("a", "c", 0, rate), ("b", "c", 0, rate)) | {
        "equations.kind": "navier-stokes", "equations.viscosity": 0.01, "grid.cells": [100],
        "initial.a": "0.6*(x < 0.5)", "initial.b": "0.2*(x > 0.5)", "boundary.all": "wall"})
    x = result.solution["x"]
    mixed = 0.2 - 0.4 * np.vectorize(math.erf)((x - 0.5) / np.sqrt(4 * 0.005))
    assert abs(result.fields["a"] - np.maximum(mixed, 0)).max() < 4e-3
    assert abs(result.fields["b"] - np.maximum(-mixed, 0)).max() < 4e-3


def test_an_inert_gas_keeps_its_mass_beside_a_stiff_reaction(machstem):
    gases = [{"name": name, "gamma": gamma, "gas_constant": R}
             for name, gamma, R in [("inert", 1.4, 1), ("fuel", 1.3, 2), ("ash", 1.2, 0.5)]]
    result = machstem.run_text("", set=reactions(("fuel", "ash", 3, "1e4*fuel_mass_fraction")) | {
        "equations": {"kind": "navier-stokes", "viscosity": 0.05, "materials": gases},
        "grid.cells": [32], "initial": {"p": 1, "T": 1, "fuel": "x < 0.5"}, "boundary.all": "wall",
        "time.end": 2})
    assert np.ptp(result.history["total_inert"]) < 1e-13


@pytest.mark.parametrize("cells, warns", [(100, True), (300, False)])
def test_a_threshold_in_the_rate_needs_a_wider_zone(machstem, cells, warns):
    """On the coarser grid this detonation runs 4% too fast."""
    explosive = {"name": "explosive", "gamma": 3, "p_inf": 3e9}
    result = machstem.run_text("", set={
        "equations.materials": [TNT, explosive], "grid": {"cells": [cells], "upper": [0.01]},
        "initial": {"explosive": "x > 0.002", "rho": 1630, "p": "x > 0.002 ? 1e5 : 2e10"},
        "boundary.all": "wall", "time.end": 1e-6,
    } | reactions(("explosive", "tnt", 2.5e9 / 1630, "p > 2e9 ? 1e7*explosive : 0")))
    assert ("too thin" in result.stderr) == warns


def test_a_gas_that_burns_as_it_enters_leaves_no_spots_behind(machstem):
    """All ripples above 0 burn, so those below must not be passed from lender to lender."""
    history = machstem.run_text("", set={
        "equations.materials": [{"name": "burnt", "gamma": 1.6}, {"name": "fuel", "gamma": 1.5}],
        "grid": {"cells": [20, 20], "lower": [-1, -1]}, "time.end": 1, "boundary.y": "wall",
        "initial": {"rho": 2.7, "v": "0.5*sin(3*y)", "p": 0.6},
        "boundary.x_lower": {"kind": "state", "rho": 0.9, "u": 0.85, "p": 1.2, "fuel": 1},
        "reaction": [{"from": "fuel", "to": "burnt", "heat": 0.05,
                      "rate": "3e4*fuel*exp(-1.6/T)"}]}).history
    assert history["max_fuel"].max() < 0.06
