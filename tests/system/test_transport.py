"""The transport schemes, and scalar laws with formula fluxes, velocity fields and diffusion."""

import numpy as np
import pytest
from checks import the_error

TRANSPORT = ["compact4", "centered", "cip", "semi-lagrangian"]

# u_t + (x u)_x + (-y u / 2)_y = 0 stretches a wave along x, squeezes it along y, and dilutes it.
STRETCHING = """
[equations]
kind = "advection"
velocity = ["x", "-y/2"]
[grid]
cells = [24, 24]
lower = [-1, -1]
[define]
wave = "exp(-t/2)*(2 + sin(3*x*exp(-t) + 2*y*exp(t/2)))"
[initial]
u = "wave"
[exact]
u = "wave"
[boundary]
all = "exact"
[time]
end = 0.5
"""

# The flux a(x) u is uniform, so compression and advection cancel.
COMPRESSION = """
[equations]
kind = "advection"
velocity = ["2 + sin(2*pi*x)"]
[grid]
cells = [40]
[initial]
u = "1/(2 + sin(2*pi*x))"
[exact]
u = "1/(2 + sin(2*pi*x))"
[boundary]
all = "periodic"
[time]
end = 0.5
"""

DECAY = """
[equations]
kind = "advection"
velocity = ["a"]
diffusion = "nu"
[grid]
cells = [40]
[define]
a = 1
nu = 0.1
wave = "exp(-4*pi^2*nu*t - t)*sin(2*pi*(x - a*t))"
[initial]
u = "wave"
[source]
u = "-u"
[exact]
u = "wave"
[boundary]
all = "periodic"
[time]
end = 0.25
"""


def error(machstem, case, settings):
    result = machstem.run(case, set={"output.snapshots": False, **settings})
    return result.summary["errors"]["u"]["l1"]


def order(machstem, case, cells, settings):
    coarse, fine = (error(machstem, case, {**settings, "grid.cells": [k * n for n in cells]})
                    for k in (1, 2))
    return np.log2(coarse / fine)


@pytest.mark.parametrize("scheme, expected", [("compact4", 4), ("centered", 2)])
def test_order_on_viscous_burgers(machstem, scheme, expected):
    found = order(machstem, "viscous-burgers", [100], {"scheme.name": scheme})
    assert found == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("settings, expected", [
    ({"scheme.name": "compact4"}, 4),
    ({"scheme.name": "cip"}, 3),
    ({"scheme.name": "semi-lagrangian", "scheme.interpolation": "linear"}, 1),
    ({"scheme.name": "semi-lagrangian", "scheme.interpolation": "cubic"}, 3),
    ({"scheme.name": "semi-lagrangian", "scheme.interpolation": "quintic"}, 5),
], ids=str)
@pytest.mark.parametrize("case, cells", [("sine-advection", [40]), ("sine-advection-2d", [40, 40])])
def test_order_on_a_sine_wave(machstem, case, cells, settings, expected):
    assert order(machstem, case, cells, settings) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("text, cells, scheme, least", [
    pytest.param(STRETCHING, [24, 24], "compact4", 3.8, id="2D-compact4"),
    pytest.param(STRETCHING, [24, 24], "cip", 2.8, id="2D-cip"),
    pytest.param(STRETCHING, [24, 24], "semi-lagrangian", 2.8, id="2D-semi-lagrangian"),
    pytest.param(COMPRESSION, [40], "cip", 2.8, id="1D-cip"),
    pytest.param(COMPRESSION, [40], "semi-lagrangian", 2.8, id="1D-semi-lagrangian"),
])
def test_order_where_the_velocity_has_divergence(machstem, text, cells, scheme, least):
    assert order(machstem, machstem.case(text), cells, {"scheme.name": scheme}) > least


@pytest.mark.parametrize("scheme", ["cip", "semi-lagrangian", "weno5"])
def test_a_velocity_that_starts_and_ends_at_zero(machstem, scheme):
    settings = {"scheme.name": scheme, "equations.velocity": ["sin(pi*t)"], "grid.cells": [80],
                "initial.u": "sin(2*pi*x)", "exact.u": "sin(2*pi*(x - (1 - cos(pi*t))/pi))",
                "time.end": 1}
    assert error(machstem, machstem.case(COMPRESSION), settings) < 1e-4


@pytest.mark.parametrize("scheme, bound", [
    ("ccrweno", 2e-5), ("cweno4", 2e-5), ("first-order", 2.5e-2), ("muscl", 1e-3), ("weno5", 2e-5),
    ("crweno5", 2e-5), ("compact4", 2e-5), ("centered", 2e-3), ("cip", 2e-5),
    ("semi-lagrangian", 1e-4)])
def test_every_scheme_takes_strong_diffusion_and_a_source(machstem, scheme, bound):
    assert error(machstem, machstem.case(DECAY), {"scheme.name": scheme}) < bound


@pytest.mark.parametrize("scheme", ["ccrweno", "weno5", "cip"])
def test_diffusion_alone(machstem, scheme):
    assert error(machstem, machstem.case(DECAY), {"scheme.name": scheme, "define.a": 0}) < 2e-5


def test_definitions_of_place_give_what_their_text_does(machstem):
    case = machstem.case(STRETCHING)
    inline = {"source.u": "(1 + sin(x*y))*u - x*y*t + y"}
    named = {"define.xy": "x*y", "define.rate": "1 + sin(xy)", "source.u": "rate*u - xy*t + y"}
    np.testing.assert_allclose(
        *(machstem.run(case, set=keys).fields["u"] for keys in (inline, named)), rtol=1e-13)


def test_a_fixed_step_that_diffusion_makes_unstable_is_refused(machstem):
    result = machstem.run("viscous-burgers", set={"time.dt": 0.005}, expect=2)
    assert "time.dt" in the_error(result)


@pytest.mark.parametrize("scheme", TRANSPORT)
def test_ranks_agree(machstem, scheme):
    case = machstem.case(STRETCHING)
    settings = {"scheme.name": scheme, "grid.cells": [23, 21], "equations.diffusion": 0.001}
    one, four = (machstem.run(case, set=settings, ranks=n).fields["u"] for n in (1, 4))
    np.testing.assert_allclose(four, one, rtol=0, atol=1e-12 if scheme == "compact4" else 0)


@pytest.mark.parametrize("sides", ["periodic", "exact"])
@pytest.mark.parametrize("case, cells", [("sine-advection", [30]), ("sine-advection-2d", [19, 17])])
def test_semi_lagrangian_paths_cross_several_blocks(machstem, case, cells, sides):
    settings = {"scheme.name": "semi-lagrangian", "grid.cells": cells, "time.cfl": 17,
                "time.end": 1.43, "boundary.all": sides}
    one, four = (machstem.run(case, set=settings, ranks=n) for n in (1, 4))
    assert one.summary["steps"] <= 3
    assert one.summary["errors"]["u"]["linf"] < 1.5e-3
    np.testing.assert_array_equal(four.fields["u"], one.fields["u"])


def test_compact4_solves_through_petsc(machstem):
    settings = {"time.end": 0.02}
    direct = machstem.run("viscous-burgers", set=settings)
    krylov = machstem.run("viscous-burgers", set=settings, ranks=2,
                          petsc=["-compact_pc_type", "jacobi", "-compact_ksp_rtol", "1e-13"])
    assert direct.summary["ksp_solves"] == 4 * direct.summary["steps"]
    np.testing.assert_allclose(krylov.fields["u"], direct.fields["u"], rtol=0, atol=1e-11)


def test_cip_restarts_with_its_slopes(machstem):
    settings = {"grid.cells": [30, 30], "time.end": 0.2}
    unbroken = machstem.run("rotating-disc", set=settings)
    machstem.run("rotating-disc", set={**settings, "time.max_steps": 7}, out="broken")
    resumed = machstem.run("rotating-disc", "--restart", set=settings, out="broken")
    assert "restarting from" in resumed.stdout
    np.testing.assert_array_equal(resumed.fields["u"], unbroken.fields["u"])


def test_the_square_wave_shows_who_rings(machstem):
    def overshoot(**keys):
        settings = {f"scheme.{key}": value for key, value in keys.items()}
        return machstem.run("square-wave", set=settings).fields["u"].max() - 1

    assert overshoot(name="centered") > 0.2
    assert 0.01 < overshoot(name="cip") < 0.07
    assert overshoot(name="semi-lagrangian", interpolation="linear") < 1e-14


@pytest.mark.parametrize("scheme, bound", [("cip", 0.017), ("semi-lagrangian", 0.018)])
def test_the_disc_turns_left_and_keeps_its_slot(machstem, scheme, bound):
    result = machstem.run("rotating-disc", set={"scheme.name": scheme, "output.interval": 0.25})
    assert result.snapshot(1)["u"][58, 25] > 0.9
    u = result.fields["u"]
    assert u[75, 50] < 0.25 and min(u[75, 41], u[75, 58]) > 0.9
    assert result.summary["errors"]["u"]["l1"] < bound
    assert np.ptp(result.history["total_u"]) < 1e-3 * result.history["total_u"][0]


@pytest.mark.parametrize("scheme", ["ccrweno", "muscl", "weno5"])
def test_buckley_leverett_converges_to_the_entropy_solution(machstem, scheme):
    coarse, fine = (machstem.run("buckley-leverett", set={"scheme.name": scheme, "grid.cells": [n]})
                    for n in (100, 400))
    errors = [result.summary["errors"]["u"]["l1"] for result in (coarse, fine)]
    assert errors[1] < min(errors[0] / 3, 1.5e-3)
    x, u, exact = (fine.solution[name] for name in ("x", "u", "u_exact"))
    shock = 0.1 + 0.5 * (1 + 3**0.5) / 2
    assert x[u > 0.3].max() == pytest.approx(shock, abs=0.004)
    assert exact[x < shock - 0.002][-1] == pytest.approx(3**-0.5, abs=2e-3)
    fan = exact[(x > 0.15) & (x < 0.75)]
    speed = fan * (1 - fan) / (fan**2 + 0.5 * (1 - fan) ** 2) ** 2
    np.testing.assert_allclose(speed, (x[(x > 0.15) & (x < 0.75)] - 0.1) / 0.5, atol=1e-4)


@pytest.mark.parametrize("case, scheme, words", [
    ("sod", "compact4", "only scalar laws"),
    ("burgers-source", "cip", "only advection"),
    ("buckley-leverett", "semi-lagrangian", "only advection"),
])
def test_unsuitable_equations_are_refused(machstem, case, scheme, words):
    assert words in the_error(machstem.run(case, set={"scheme.name": scheme}, expect=2))
