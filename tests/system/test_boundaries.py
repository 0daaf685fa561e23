"""What enters and leaves through the sides."""

import numpy as np
import pytest
from checks import assert_restart_repeats, the_error
from flows import assert_positive, difference, scheme

SCHEMES = ["ccrweno", "weno5", "muscl"]
OTHERS = ["crweno5", "cweno4", "cweno5", "ccrweno-classic"]
PULSE = "t > 0.1 && t < 0.2 ? 1 : 0"


def cold_inflow(speed, cells, end, side="x_lower", kind="state"):
    """Cold gas at rest, into which one side blows at `speed`."""
    velocity = "uvw"["xyz".index(side[0])]
    sign = "-" if side.endswith("upper") else ""
    return f"""
    grid.cells = {cells}
    initial = {{ rho = 1, p = 1e-6 }}
    boundary.all = "wall"
    boundary.{side} = {{ kind = "{kind}", rho = 1, {velocity} = "{sign}({speed})", p = 1e-6 }}
    time.end = {end}
    """


def mass_let_in(result):
    return result.history["total_rho"][-1] - 1


@pytest.mark.parametrize("name", SCHEMES + OTHERS)
def test_a_pulse_of_inflow_is_not_stepped_over(machstem, name):
    result = machstem.run_text(cold_inflow(PULSE, [100], 1), set=scheme(name))
    assert result.history["total_rho"].max() - 1 == pytest.approx(0.1, rel=0.003)
    # The shocked gas expands, and a little of it leaves again; more, the more a scheme smears it.
    lost = {"muscl": 0.11, "cweno4": 0.03, "cweno5": 0.03}.get(name, 0.02)
    assert mass_let_in(result) == pytest.approx(0.1, rel=lost)


@pytest.mark.parametrize("name", SCHEMES + OTHERS)
def test_a_stream_that_swells_and_fades_lets_in_its_mass(machstem, name):
    result = machstem.run_text(cold_inflow("sin(2*pi*t)^2", [400], 0.5), set=scheme(name))
    assert mass_let_in(result) == pytest.approx(0.25, rel=0.002)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("cells, side, kind", [([4, 100], "y_upper", "state"),
                                               ([100, 5], "x_upper", "far-field"),
                                               ([4, 4, 100], "z_lower", "state")])
def test_the_same_through_any_side(machstem, name, cells, side, kind):
    result = machstem.run_text(cold_inflow("sin(2*pi*t)^2", cells, 0.5, side, kind),
                               set=scheme(name))
    assert mass_let_in(result) == pytest.approx(0.25, rel=0.005)


@pytest.mark.parametrize("name", SCHEMES)
def test_totals_change_by_what_crosses_the_sides(machstem, name):
    text = """
    grid.cells = [40, 12]
    initial = { rho = "1 + 3*(x < 0.2)*(y < 0.4)", p = 1 }
    boundary = { all = "wall", y = "periodic" }
    time.end = 0.04
    """
    inflow = {"kind": "state", "rho": 4, "u": 10, "v": 1, "p": 1}
    history = machstem.run_text(text, set=scheme(name) | {"boundary.x_lower": inflow,
                                                          "initial.u": "10*(x < 0.1)"}).history
    for variable, flux in {"rho": 40, "momentum_y": 40, "energy": 10 * (202 + 3.5)}.items():
        total = history[f"total_{variable}"]
        np.testing.assert_allclose(total - total[0], flux * history["time"], atol=4e-5 * flux)


DUCT = """
equations.gas_constant = 287
grid.cells = [32]
initial = { p = 1e5, T = 250 }
boundary.x_lower = { kind = "reservoir", p = 1.2e5, T = 300 }
boundary.x_upper = { kind = "outlet", p = 1e5 }
time.end = 0.2
"""


def isentropic_speed(pressure_ratio, temperature):
    return (7 * 287 * temperature * (1 - pressure_ratio ** (-2 / 7))) ** 0.5


@pytest.mark.parametrize("name", SCHEMES + OTHERS)
def test_a_duct_settles_at_the_isentropic_speed(machstem, name):
    result = machstem.run_text(DUCT, set=scheme(name))
    np.testing.assert_allclose(result.fields["u"], isentropic_speed(1.2, 300), rtol=1e-5)


NOISE = """
grid = { cells = [16, 16], upper = [0.1, 0.1] }
define.noise = "1e-6*(random() - 0.5)"
initial = { rho = "1 + 1e-6*(random() - 0.5)", u = "noise", p = "10 - g*y + noise" }
boundary.x = "periodic"
time.end = 2
"""
STILL = {"rho": 1, "p": 10}


@pytest.mark.parametrize("name", ["ccrweno", "cweno5"])
@pytest.mark.parametrize("side", ["wall", "no-slip", "outflow", {"kind": "outlet", "p": 10},
                                  *({"kind": kind} | STILL
                                    for kind in ("state", "far-field", "reservoir"))], ids=str)
def test_noise_does_not_grow_at_any_side(machstem, name, side):
    g = 1 if side == "wall" else 0
    settings = {"boundary.y": side, "define.g": g, "source.gravity": [0, -g]}
    if side == "no-slip":
        settings["equations"] = {"kind": "navier-stokes", "viscosity": 1e-9}
    fields = machstem.run_text(NOISE, set=scheme(name) | settings).fields
    assert np.abs(fields["rho"] - 1).max() < 3e-6
    assert np.abs(fields["u"]).max() < 1e-6


@pytest.mark.parametrize("kind", ["far-field", "state"])
def test_sound_does_not_grow_along_a_side_at_a_tiny_cfl_number(machstem, kind):
    """The wide cells of a stretched grid have one."""
    stream = {"rho": 1.4, "u": 0.8, "p": 1}
    result = machstem.run_text("", set={
        "grid": {"cells": [16, 16], "lower": [-1, -1]}, "time": {"cfl": 0.003, "end": 1.5},
        "initial": stream | {"p": "1 + 0.02*exp(-20*x^2)"},
        "boundary.all": stream | {"kind": kind}})
    assert np.ptp(result.fields["p"]) < 0.01


@pytest.mark.parametrize("name", SCHEMES)
def test_a_duct_chokes(machstem, name):
    result = machstem.run_text(DUCT, set=scheme(name) | {"boundary.x_lower.p": 1e7})
    np.testing.assert_allclose(result.fields["u"], isentropic_speed(1.2**3.5, 300), rtol=0.02)


@pytest.mark.parametrize("name", SCHEMES)
def test_a_duct_may_flow_backwards(machstem, name):
    """Gas comes in through the outlet, from rest at its pressure, and leaves into the reservoir."""
    result = machstem.run_text(DUCT, set=scheme(name) | {"boundary.x_lower.p": 0.9e5})
    np.testing.assert_allclose(result.fields["u"], -isentropic_speed(1 / 0.9, 250), rtol=5e-3)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("u", [0, 0.5, -0.5])
def test_sound_leaves_a_far_field_side(machstem, name, u):
    text = f"""
    grid.cells = [100]
    define.pulse = "1e-3*exp(-200*(x - 0.5)^2)"
    initial = {{ rho = "1.4 + pulse", u = "{u} + pulse/1.4", p = "1 + pulse" }}
    boundary.all = {{ kind = "far-field", rho = 1.4, u = {u}, p = 1 }}
    time.end = {0.8 / (1 + u)}
    """
    assert np.abs(machstem.run_text(text, set=scheme(name)).fields["p"] - 1).max() < 1e-3 * 1e-3


def pulse_and_vortex(half_width):
    return f"""
    grid.cells = {[12 * half_width] * 2}
    grid.lower = {[-half_width] * 2}
    grid.upper = {[half_width] * 2}
    define.b = "1e-3*exp(-(x^2 + y^2)/0.1)"
    initial = {{ rho = "1.4 + b", u = "0.5 - 5.3*y*b", v = "0.25 + 5.3*x*b", p = "1 + b" }}
    boundary.all = {{ kind = "far-field", rho = 1.4, u = 0.5, v = 0.25, p = 1 }}
    time = {{ end = 16, dt = 0.04 }}
    output.interval = 2
    """


@pytest.mark.parametrize("name", SCHEMES)
def test_a_sponge_lets_oblique_sound_and_vortices_out(machstem, name):
    """Against a box so large that nothing comes back in time. Both have p or rho c v of 1e-3."""
    sponge = {"sponge": {"rate": "0.7*(max(abs(x) - 1, 0)^2 + max(abs(y) - 1, 0)^2)/8^2",
                         "rho": 1.4, "u": 0.5, "v": 0.25, "p": 1}}
    small = machstem.run_text(pulse_and_vortex(9), set=scheme(name) | sponge)
    large = machstem.run_text(pulse_and_vortex(12), set=scheme(name))
    for index in range(1, 9):
        found, wanted = small.snapshot(index), large.snapshot(index)
        for variable, impedance in {"p": 1, "u": 1.4, "v": 1.4}.items():
            error = found[variable][48:60, 48:60] - wanted[variable][66:78, 66:78]
            assert impedance * np.abs(error).max() < 1e-3 * 1e-3


BLAST = """
grid.cells = [24, 20]
initial = { rho = 1, p = "(x - 0.3)^2 + (y - 0.4)^2 < 0.03 ? 300 : 1" }
time.end = 1.5
output.interval = 0.5
[boundary]
x_lower = { kind = "reservoir", p = "1.5 + (t > 0.7)", rho = 1 }
x_upper = { kind = "outlet", p = 1 }
y_lower = [{ where = "x < 0.5", kind = "far-field", rho = 1, v = 0.3, p = 1 }, { kind = "wall" }]
y_upper = { kind = "state", rho = 2, v = -0.1, p = 1 }
"""


@pytest.mark.parametrize("name", SCHEMES)
def test_a_blast_reverses_the_flow_at_every_kind_of_side(machstem, name):
    result = machstem.run_text(BLAST, set=scheme(name))
    assert_positive(result)
    assert 0.3 < result.fields["p"].min() and result.fields["p"].max() < 2.6
    parallel = machstem.run_text(BLAST, set=scheme(name), ranks=4)
    assert difference(result.fields, parallel.fields) < 1e-8
    assert_restart_repeats(machstem, machstem.case(BLAST), scheme(name), 0.6)
    assert difference(result.fields, machstem.run(result.folder / "case.toml").fields) == 0


@pytest.mark.parametrize("side, message", [
    ("outlet", 'kind = "outlet", p = ...'),
    ({"kind": "outlet", "p": 1, "rho": 1}, "does not apply to kind 'outlet', which takes p"),
    ({"kind": "reservoir", "p": 1}, "boundary.x_lower.rho: this key is required"),
    ({"kind": "reservoir", "p": 1, "T": 1, "u": 1}, "does not apply to kind 'reservoir'"),
    ({"kind": "far-field", "rho": 1, "p": "x - 1"}, "must be positive"),
    ("no-slip", "needs equations of kind 'navier-stokes'"),
])
def test_nonsense_is_refused(machstem, side, message):
    assert message in the_error(machstem.run("sod", set={"boundary.x_lower": side}, expect=2))
