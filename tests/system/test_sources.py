"""Sources: formulas of any stiffness, gravity, hydrostatic states, and random()."""

import numpy as np
import pytest
from checks import the_error
from flows import difference, drift, scheme

SCHEMES = ["ccrweno", "weno5", "muscl"]
OTHERS = ["crweno5", "cweno5", "ccrweno-classic", "ccrweno-dual", "weno5:form=finite-difference"]

COOLING = """
grid.cells = [100]
define.tau = 5e-4
initial = { rho = 1, p = 1.1 }
source.energy = "-(p - rho)/(gamma - 1)/tau"
exact = { rho = 1, p = "1 + 0.1*exp(-t/tau)" }
boundary.all = "periodic"
time.end = 0.2
"""


@pytest.mark.parametrize("name", SCHEMES + OTHERS)
def test_cooling_is_right_at_any_time_constant(machstem, name):
    steps = set()
    for tau in [1, 2e-2, 5e-3, 5e-4, 1e-9] if name in SCHEMES else [5e-4]:
        result = machstem.run_text(COOLING, set=scheme(name) | {"define.tau": tau})
        exact = 1 + 0.1 * np.exp(-result.history["time"] / tau)
        np.testing.assert_allclose(result.history["max_p"], exact, atol=1e-4)
        steps.add(result.summary["steps"])
    assert len(steps) == 1


@pytest.mark.parametrize("name", SCHEMES)
def test_stiff_cooling_makes_a_shock_isothermal(machstem, name):
    """Streams that meet at 1.5 times the isothermal speed of sound stop at 4 times the density."""
    text = """
    grid.cells = [200]
    initial = { rho = 1, u = "x < 0.5 ? 1.5 : -1.5", T = 1 }
    source.energy = "-rho*(T^4 - 1)/1e-9"
    time.end = 0.4
    """
    result = machstem.run_text(text, set=scheme(name))
    x, rho = result.solution["x"], result.solution["rho"]
    assert np.median(rho[np.abs(x - 0.5) < 0.15]) == pytest.approx(4, rel=0.01)
    np.testing.assert_allclose(result.solution["p"], rho, rtol=1e-6)


@pytest.mark.parametrize("name", ["ccrweno", "weno5", "cip", "semi-lagrangian", "compact4"])
def test_a_source_that_turns_stiff_within_a_step(machstem, name):
    text = """
    equations = { kind = "advection", velocity = 1 }
    grid.cells = [50]
    initial.u = "sin(2*pi*x)"
    source.u = "t > 0.1234 ? 1e8*(2 - u) : 0"
    boundary.all = "periodic"
    time.end = 0.2
    """
    result = machstem.run_text(text, set=scheme(name))
    np.testing.assert_allclose(result.solution["u"], 2, atol=1e-6)
    assert result.history["max_u"].max() < 2 + 1e-5


def test_coupled_stiff_sources_turn_the_velocity(machstem):
    """The gas turns by a radian in each step, and keeps its speed."""
    text = """
    grid.cells = [8, 8]
    initial = { rho = 1, u = 1, p = 1 }
    source = { momentum_x = "-500*momentum_y", momentum_y = "500*momentum_x" }
    exact = { rho = 1, u = "cos(500*t)", v = "sin(500*t)", p = 1 }
    boundary.all = "periodic"
    time.end = 0.2
    """
    assert max(e["linf"] for e in machstem.run_text(text).summary["errors"].values()) < 2e-4


@pytest.mark.parametrize("name, order", [("ccrweno", 4.5), ("weno5:integrator=rk4", 4.5),
                                         ("muscl", 1.7)])
def test_a_smooth_source_keeps_the_order(machstem, name, order):
    text = """
    equations = { kind = "advection", velocity = 1 }
    grid.cells = [40]
    initial.u = "sin(2*pi*x)"
    source.u = "-3*u"
    exact.u = "exp(-3*t)*sin(2*pi*(x - t))"
    boundary.all = "periodic"
    time = { end = 1, cfl = 0.2 }
    """
    errors = [machstem.run_text(text, set=scheme(name) | {"grid.cells": [n]})
              .summary["errors"]["u"]["l1"] for n in (40, 80)]
    assert np.log2(errors[0] / errors[1]) > order


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("pulse", ["t > 0.503 && t < 0.505 ? 50 : 0",
                                   "0.1/sqrt(pi)/0.002*exp(-((t - 0.504)/0.002)^2)"])
def test_a_short_pulse_of_heat_is_not_stepped_over(machstem, name, pulse):
    text = f"""
    grid.cells = [10]
    initial = {{ rho = 1, p = 1e-3 }}
    source.energy = "{pulse}"
    boundary.all = "periodic"
    time.end = 1
    """
    total = machstem.run_text(text, set=scheme(name)).history["total_energy"]
    assert total[-1] - total[0] == pytest.approx(0.1, rel=2e-3)


ATMOSPHERE = """
grid.cells = [64]
initial = { rho = "exp(-x)", p = "exp(-x)" }
source.gravity = [-1]
boundary.all = "wall"
time.end = 300
"""


@pytest.mark.parametrize("name", SCHEMES + OTHERS)
def test_an_atmosphere_does_not_heat_its_walls(machstem, name):
    end = 300 if name in SCHEMES else 30
    result = machstem.run_text(ATMOSPHERE, set=scheme(name) | {"time.end": end})
    np.testing.assert_allclose(result.solution["p"], result.solution["rho"], rtol=1e-3 * end / 300)
    assert drift(result, "rho") < 1e-11


def atmosphere(dimensions, kind, sides, cells=16, balanced=True):
    """A case at rest, with gravity along the last direction."""
    z = "xyz"[dimensions - 1]
    rho, p = {"isothermal": (f"exp(-{z})", f"exp(-{z})"),
              "polytropic": (f"(1 - {z}/3.5)^2.5", f"(1 - {z}/3.5)^3.5")}[kind]
    state = f'{{ rho = "{rho}", p = "{p}" }}'
    sides = {"far-field": f'{{ kind = "far-field", rho = "{rho}", p = "{p}" }}',
             "reservoir": f'{{ kind = "reservoir", rho = "{rho}", p = "{p}" }}',
             "outlet": f'{{ kind = "outlet", p = "{p}" }}'}.get(sides, f'"{sides}"')
    return f"""
    grid.cells = {[6] * (dimensions - 1) + [cells]}
    initial = {state}
    source.gravity = {[0] * (dimensions - 1) + [-1]}
    {f"source.equilibrium = {state}" if balanced else ""}
    boundary.all = {sides}
    time.end = 3
    """


def assert_at_rest(result, tolerance):
    start = result.snapshot(0)
    for variable, values in result.fields.items():
        assert np.abs(values - start[variable]).max() < tolerance, variable


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("kind", ["isothermal", "polytropic"])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_an_equilibrium_stays_at_rest(machstem, name, kind, dimensions):
    result = machstem.run_text(atmosphere(dimensions, kind, "wall"), set=scheme(name))
    assert_at_rest(result, 1e-13)


@pytest.mark.parametrize("name", ["ccrweno", "weno5", "crweno5", "ccrweno-dual"])
@pytest.mark.parametrize("sides", ["outflow", "initial", "far-field", "outlet", "reservoir"])
def test_an_equilibrium_stays_at_rest_between_open_sides(machstem, name, sides):
    assert_at_rest(machstem.run_text(atmosphere(2, "polytropic", sides), set=scheme(name)), 1e-13)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("sides", ["wall", "outflow", "far-field", "outlet", "reservoir"])
def test_sides_allow_for_gravity_by_themselves(machstem, name, sides):
    text = atmosphere(1, "polytropic", sides, 64, balanced=False)
    assert_at_rest(machstem.run_text(text, set=scheme(name)), 5e-4)


@pytest.mark.parametrize("name", SCHEMES)
def test_gas_falls_freely_through_outflow_sides(machstem, name):
    text = """
    grid.cells = [16]
    initial = { rho = 1, p = 1 }
    source.gravity = ["-1 - t"]
    exact = { rho = 1, u = "-t - t^2/2", p = 1 }
    time.end = 0.5
    """
    assert machstem.run_text(text, set=scheme(name)).summary["errors"]["u"]["linf"] < 1e-4


@pytest.mark.parametrize("name", SCHEMES)
def test_a_star_stays_at_rest_in_its_own_gravity(machstem, name):
    text = """
    grid = { cells = [20, 16], lower = [-1, -1] }
    define.d = "exp(-(x^2 + y^2))"
    initial = { rho = "d", p = "d" }
    source = { gravity = ["-2*x", "-2*y"], equilibrium = { rho = "d", T = 1 } }
    boundary.all = "wall"
    time.end = 2
    """
    assert_at_rest(machstem.run_text(text, set=scheme(name), ranks=2), 1e-13)


@pytest.mark.parametrize("name, order", [("ccrweno", 4.5), ("weno5:integrator=rk4", 4.5),
                                         ("muscl", 1.8)])
def test_a_tiny_pulse_on_an_equilibrium_converges(machstem, name, order):
    def pulse(cells):
        settings = {"initial.p": "exp(-x) + 1e-8*exp(-200*(x - 0.5)^2)", "time.end": 0.12,
                    "time.cfl": 0.2}
        result = machstem.run_text(atmosphere(1, "isothermal", "wall", cells),
                                   set=scheme(name) | settings)
        return result.fields["rho"] * result.fields["u"]

    runs = [pulse(cells) for cells in (100, 200, 400)]
    changes = [np.abs(fine.reshape(-1, 2).mean(axis=1) - coarse).mean()
               for coarse, fine in zip(runs, runs[1:])]
    assert np.abs(runs[-1]).max() > 2e-9 and np.log2(changes[0] / changes[1]) > order


BLAST_UNDER_GRAVITY = """
grid.cells = [24, 20]
define.d = "exp(-0.5*x - y)"
initial = { rho = "d", p = "d*((x - 0.2)^2 + (y - 0.2)^2 < 0.02 ? 1000 : 1)" }
source.gravity = [-0.5, -1]
boundary.all = "wall"
time.end = 0.3
"""


@pytest.mark.parametrize("name", SCHEMES + OTHERS)
@pytest.mark.parametrize("balanced", [False, True])
def test_walls_under_gravity_let_nothing_through(machstem, name, balanced):
    if balanced and name == "ccrweno-classic":
        result = machstem.run_text(atmosphere(1, "isothermal", "wall"), set=scheme(name), expect=2)
        assert "ccrweno, cweno4" in the_error(result)
        return
    settings = scheme(name) | ({"source.equilibrium": {"rho": "d", "p": "d"}} if balanced else {})
    result = machstem.run_text(BLAST_UNDER_GRAVITY, set=settings)
    assert drift(result, "rho") < 1e-13
    if name in SCHEMES:
        others = machstem.run_text(BLAST_UNDER_GRAVITY, set=settings, ranks=2)
        assert difference(result.fields, others.fields) < 1e-10


@pytest.mark.parametrize("name", SCHEMES)
def test_totals_change_by_what_the_sources_give(machstem, name):
    text = """
    grid.cells = [20, 16]
    initial = { rho = "1 + 0.5*(x < 0.4)", p = "1 + (y < 0.3)" }
    source = { gravity = [0.5, 0], energy = "2*t*(1 + sin(2*pi*x))" }
    boundary = { x = "periodic", y = "wall" }
    time.end = 0.5
    """
    history = machstem.run_text(text, set=scheme(name)).history
    # Gravity acts on the midpoint values of ccrweno, whose sum is the mass to truncation error.
    np.testing.assert_allclose(history["total_momentum_x"], 0.6 * history["time"],
                               atol=1e-4 if name == "ccrweno" else 1e-13)
    work = 1.2 * (0.5 * history["time"]) ** 2 / 2
    np.testing.assert_allclose(history["total_energy"] - history["total_energy"][0],
                               history["time"] ** 2 + work, atol=1e-4)


def test_the_heavy_gas_of_rayleigh_taylor_has_no_dense_layer(machstem):
    first_rows = [machstem.run("rayleigh-taylor", set=scheme(name) | {"grid.cells": [24, 96]})
                  .fields["rho"][:6].mean(axis=1) for name in ("ccrweno", "weno5")]
    np.testing.assert_allclose(*first_rows, atol=0.01)


@pytest.mark.parametrize("key, value, message", [
    ("source.equilibrium.p", "exp(-2*x)", "not hydrostatic"),
    ("source.equilibrium.rho", "exp(-x)*(x < 0.5 ? 1 : 2)", "must be smooth"),
    ("source.equilibrium.p", "1 - x", "must be positive"),
    ("source.gravity", ["-t"], "may depend on t"),
    ("sponge.rate", "x - 0.5", "must be 0 or more"),
    ("initial.T", 1, "not all three"),
    ("initial.u", "random(1)", "write random()"),
    ("time.end", "random()", "takes a constant"),
])
def test_nonsense_is_refused(machstem, key, value, message):
    result = machstem.run_text(atmosphere(1, "isothermal", "wall"), set={key: value}, expect=2)
    assert message in the_error(result)


NOISE = """
grid.cells = [64, 64]
define.r = "random()"
initial = { rho = "1 + r", u = "0.02*(random() - 0.5)", v = "0.02*(random() - 0.5)", p = "1 + r" }
time.end = 0
"""


def test_random_is_uniform_and_independent(machstem):
    fields = machstem.run_text(NOISE).fields
    u, v = fields["u"], fields["v"]
    assert v.std() == pytest.approx(0.02 / 12**0.5, rel=0.03) and abs(v.mean()) < 3e-4
    assert -0.01 <= v.min() < -0.0099 and 0.0099 < v.max() < 0.01
    for other in (u, np.roll(v, 1, 0), np.roll(v, 1, 1), v.T):
        assert abs(np.corrcoef(v.ravel(), other.ravel())[0, 1]) < 0.06
    np.testing.assert_allclose(fields["rho"], fields["p"], rtol=1e-14)
    assert difference(fields, machstem.run_text(NOISE, ranks=3).fields) == 0
    reseeded = machstem.run_text(NOISE, set={"initial.seed": 1})
    assert abs(np.corrcoef(v.ravel(), reseeded.fields["v"].ravel())[0, 1]) < 0.06
    assert difference(reseeded.fields, machstem.run(reseeded.folder / "case.toml").fields) == 0


@pytest.mark.parametrize("name", SCHEMES)
def test_a_sponge_relaxes_at_its_rate(machstem, name):
    text = """
    grid.cells = [20]
    initial = { rho = 1, p = 1 }
    sponge = { rate = "20*t", rho = 1, T = 2 }
    boundary.all = "periodic"
    time.end = 0.5
    """
    result = machstem.run_text(text, set=scheme(name))
    np.testing.assert_allclose(result.fields["p"], 2 - np.exp(-2.5), rtol=1e-12)
