"""Shocks and contacts at open sides, and gas at rest between them."""

import numpy as np
import pytest
from flows import scheme

SCHEMES = ["ccrweno", "weno5", "muscl"]
AHEAD = {"rho": 1.4, "u": 0, "p": 1}


def behind_shock(mach):
    """The gas ahead is at rest, with a speed of sound of 1."""
    compression = 6 * mach**2 / (mach**2 + 5)
    return {"rho": 1.4 * compression, "u": mach * (1 - 1 / compression), "p": (7 * mach**2 - 1) / 6}


def assert_state(fields, state, tolerance):
    for name, value in state.items():
        np.testing.assert_allclose(fields[name], value, rtol=tolerance, err_msg=name)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("mach", [1.05, 1.2, 1.5, 2, 2.2, 3, 10])
def test_a_shock_leaves_a_far_field_side(machstem, name, mach):
    """Against a tube that it never leaves, for a shock that starts sharp sheds a pulse of 1%."""
    behind = behind_shock(mach)
    short, long = (machstem.run_text("", set=scheme(name) | {
        "grid": {"cells": [100 * length], "upper": [length]},
        "initial": {key: f"x < 0.5 ? {behind[key]} : {AHEAD[key]}" for key in AHEAD},
        "boundary.x_lower": behind | {"kind": "far-field"},
        "boundary.x_upper": AHEAD | {"kind": "far-field"},
        "time.end": 1.2 / mach}).fields for length in (1, 2))
    assert_state(short, {key: long[key][:100] for key in ("rho", "p")}, 0.01)
    assert np.abs(short["u"] - long["u"][:100]).max() < 0.01 * max(behind["u"], 1)
    assert np.median(short["p"][50:]) == pytest.approx(behind["p"], rel=1e-3)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("mach, degrees, tolerance", [(1.05, 30, 0.01), (1.5, 20, 0.03),
                                                      (3, 30, 0.03), (10, 30, 0.04)])
def test_an_oblique_shock_leaves_a_far_field_side(machstem, name, mach, degrees, tolerance):
    """The other sides follow the shock. The flow is judged once it has left the whole side."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    behind = behind_shock(mach)
    behind |= {"u": behind["u"] * cosine, "v": behind["u"] * sine}
    shock = {key: f"{cosine}*x + {sine}*y < 0.2 + {mach}*t ? {value} : {AHEAD.get(key, 0)}"
             for key, value in behind.items()}
    result = machstem.run_text("", set=scheme(name) | {
        "grid": {"cells": [64, 32], "upper": [1, 0.5]}, "initial": shock, "exact": shock,
        "boundary": {"all": "exact", "x_upper": AHEAD | {"kind": "far-field"}},
        "time.end": 1.3 / mach})
    assert_state(result.fields, {"p": behind["p"]}, tolerance)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("rho", [0.014, 0.35, 7, 140])
def test_a_contact_leaves_a_far_field_side(machstem, name, rho):
    stream = AHEAD | {"u": 0.5}
    result = machstem.run_text("", set=scheme(name) | {
        "grid.cells": [50], "initial": stream | {"rho": f"x < 0.6 ? {rho} : 1.4"},
        "boundary.x_lower": stream | {"kind": "far-field", "rho": rho},
        "boundary.x_upper": stream | {"kind": "far-field"}, "time.end": 2})
    assert_state(result.fields, stream | {"rho": rho}, 1e-3)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("p, tolerance", [(5, 0.01), (8, 0.01), (10, 0.015)])
def test_an_outlet_that_no_shock_can_hold_sends_one_upstream(machstem, name, p, tolerance):
    """At Mach 2 a standing shock raises the pressure to 4.5. At 10 gas flows in, from rest."""
    speed = ((6 * p + 1) / 7) ** 0.5 - 2
    result = machstem.run_text("", set=scheme(name) | {
        "grid.cells": [200], "initial": AHEAD | {"u": 2}, "time.end": 0.5 / speed,
        "boundary": {"x_lower": "initial", "x_upper": {"kind": "outlet", "p": p}}})
    pressure = result.fields["p"]
    assert np.mean(pressure < (1 + p) / 2) == pytest.approx(0.5, abs=0.01)
    np.testing.assert_allclose(pressure[110:], p, rtol=tolerance)


@pytest.mark.parametrize("name", SCHEMES)
def test_an_outlet_that_a_standing_shock_could_hold_leaves_the_stream_alone(machstem, name):
    result = machstem.run_text("", set=scheme(name) | {
        "grid.cells": [50], "initial": AHEAD | {"u": 2}, "time.end": 1,
        "boundary": {"x_lower": "initial", "x_upper": {"kind": "outlet", "p": 4.4}}})
    assert_state(result.fields, AHEAD | {"u": 2}, 1e-12)


@pytest.mark.parametrize("name", SCHEMES + ["cweno5"])
@pytest.mark.parametrize("kind", ["outlet", "far-field", "reservoir", "state"])
def test_a_still_atmosphere_stays_still_between_open_sides(machstem, name, kind):
    side = {"kind": kind, "p": "exp(-y)"} | ({} if kind == "outlet" else {"T": 1})
    fields = machstem.run_text("", set=scheme(name) | {
        "grid.cells": [24, 24], "initial": {"T": 1, "p": "exp(-y)"}, "source.gravity": [0, -1],
        "boundary": {"all": side, "y_lower": "wall"}, "time.end": 15}).fields
    assert np.hypot(fields["u"], fields["v"]).max() < 6e-4
    np.testing.assert_allclose(fields["p"] / fields["rho"], 1, atol=4e-4)
