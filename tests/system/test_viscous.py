"""The Navier-Stokes equations against exact solutions."""

import numpy as np
import pytest
from checks import assert_restart_repeats, the_error
from flows import assert_positive, difference, drift, scheme

SCHEMES = ["ccrweno", "weno5"]
POINTS = "weno5:form=finite-difference"  # finite volumes are of second order beyond 1D


class Wave:
    """mean + amplitude sin(k . x + phase) as a formula, and its derivatives."""

    def __init__(self, mean, amplitude, k, phase):
        self.k = k
        angle = " + ".join([f"{n}*{x}" for n, x in zip(k, "xyz")] + [str(phase)])
        self.value = f"({mean} + {amplitude}*sin({angle}))"
        self.d = [f"({amplitude * n}*cos({angle}))" for n in k]
        self.dd = [[f"({-amplitude * n * m}*sin({angle}))" for m in k] for n in k]


def manufactured(dimensions):
    """A steady flow in which every variable varies, and the source that keeps it so."""
    axes = range(dimensions)
    numbers = [(1, 1, 1), (1, -1, 1), (1, 2, -1), (-1, 1, 1), (1, 1, -1), (-1, 1, 0)]
    rho, u, v, w, T, Y = (Wave(mean, 0.2, k[:dimensions], phase) for phase, (mean, k)
                          in enumerate(zip([1, 0.5, 0.3, -0.4, 1, 0.5], numbers)))
    v = [u, v, w][:dimensions]

    def total(terms):
        return "(" + " + ".join(terms) + ")"

    define = {"mu": f"0.2*{T.value}^0.7", "mu_T": f"0.14*{T.value}^(-0.3)",
              "div": total(v[i].d[i] for i in axes)}
    define["drain"] = f"{rho.value}*div + " + total(f"{v[i].value}*{rho.d[i]}" for i in axes)

    def carried(value, gradient):
        return f"drain*{value} + {rho.value}*" + total(f"{v[i].value}*{gradient[i]}" for i in axes)

    def diffused(q):
        return total(f"mu*{q.dd[i][i]} + mu_T*{T.d[i]}*{q.d[i]}" for i in axes)

    source = {"rho": "drain", "dye": f"{carried(Y.value, Y.d)} - {diffused(Y)}/0.8"}
    for i in axes:
        for j in axes:
            define[f"s{i}{j}"] = f"{v[i].d[j]} + {v[j].d[i]} - {2 / 3 * (i == j)}*div"
        define[f"force{i}"] = total(f"mu_T*{T.d[j]}*s{i}{j} + mu*({v[i].dd[j][j]} + "
                                    f"{v[j].dd[i][j]}/3)" for j in axes)
        source[f"momentum_{'xyz'[i]}"] = (f"{carried(v[i].value, v[i].d)} - force{i} + "
                                          f"{rho.d[i]}*{T.value} + {rho.value}*{T.d[i]}")
    enthalpy = f"(3.5*{T.value} + 0.5*{total(f'{q.value}^2' for q in v)})"
    gradient = [f"(3.5*{T.d[i]} + {total(f'{q.value}*{q.d[i]}' for q in v)})" for i in axes]
    work = total([f"{v[i].value}*force{i}" for i in axes]
                 + [f"mu*s{i}{j}*{v[i].d[j]}" for i in axes for j in axes])
    source["energy"] = f"{carried(enthalpy, gradient)} - {work} - 3.5/0.72*{diffused(T)}"
    state = {"rho": rho.value, "T": T.value, "dye": Y.value}
    state |= {name: q.value for name, q in zip("uvw", v)}
    tables = {"define": define, "initial": state, "exact": state, "source": source}
    return f"""
    grid = {{ cells = {[8] * dimensions}, upper = {[2 * np.pi] * dimensions} }}
    equations = {{ kind = "navier-stokes", viscosity = "0.2*T^0.7", tracers = ["dye"] }}
    boundary.all = "periodic"
    time.end = 0.1
    """.replace('["dye"]', '["dye"], schmidt = 0.8') + "".join(
        f'{table}.{key} = "{text}"\n' for table in tables for key, text in tables[table].items())


def orders(coarse, fine, ratio=2):
    errors = coarse.summary["errors"], fine.summary["errors"]
    return {name: np.log(errors[0][name]["l1"] / errors[1][name]["l1"]) / np.log(ratio)
            for name in errors[0]}


@pytest.mark.parametrize("name, dimensions, cells", [
    ("ccrweno", 1, (64, 128)), ("ccrweno", 2, (48, 72)), ("ccrweno", 3, (24, 32)),
    ("weno5", 1, (64, 128)), (POINTS, 2, (48, 72)), (POINTS, 3, (24, 32))])
def test_a_manufactured_solution_converges_at_fourth_order(machstem, name, dimensions, cells):
    """The step falls as dx^2, so that the splitting's error in time does not show."""
    coarse_step = 0.025 / (4 - dimensions) ** 2
    runs = [machstem.run_text(manufactured(dimensions), set=scheme(name) | {
        "grid.cells": [n] * dimensions, "time.dt": coarse_step * (cells[0] / n) ** 2})
        for n in cells]
    found = orders(*runs, cells[1] / cells[0])
    if name == "weno5":  # finite volumes reconstruct a quotient of two averages
        assert found.pop("dye") > 1.95
    assert min(found.values()) > 3.8, found


def couette(direction=1):
    """With mu = T/2 the stress is uniform, T is quadratic in u, and y is cubic in it."""
    return f"""
    equations = {{ kind = "navier-stokes", viscosity = "T/2", prandtl = 0.7 }}
    grid.cells = {[4, 16] if direction else [16, 4]}
    initial = {{ rho = 1, T = 1 }}
    boundary.all = "periodic"
    boundary.{"xy"[direction]}_lower = {{ kind = "no-slip", T = 1 }}
    boundary.{"xy"[direction]}_upper = {{ kind = "no-slip", {"vu"[direction]} = 2, T = 1.5 }}
    time.end = 8
    """


def couette_error(result, direction, adiabatic):
    fields = {k: (v[:, 0] if direction else v[0]) for k, v in result.fields.items()}
    u = np.linspace(0, 2, 100001)
    T = 1 + u * (0.1 * (4 - u) if adiabatic else 0.25 + 0.1 * (2 - u))
    y = np.concatenate([[0], np.cumsum(T[1:] + T[:-1])])
    centres = (np.arange(len(fields["p"])) + 0.5) / len(fields["p"])
    return np.array([np.abs(found - np.interp(centres, y / y[-1], exact)).mean() for found, exact
                     in [(fields["vu"[direction]], u), (fields["p"] / fields["rho"], T)]])


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("direction, adiabatic", [(0, False), (1, False), (1, True)])
def test_heated_couette_flow_converges_at_second_order(machstem, name, direction, adiabatic):
    errors = []
    for n in (32, 64):
        settings = {"grid.cells": [4, n] if direction else [n, 4]}
        if adiabatic:
            settings["boundary.y_upper"] = {"kind": "no-slip", "u": 2}
        result = machstem.run_text(couette(direction), set=scheme(name) | settings)
        errors.append(couette_error(result, direction, adiabatic))
        assert drift(result, "rho") < 1e-12
    assert errors[1].max() < 1e-4 and np.log2(errors[0] / errors[1]).min() > 1.95, errors


@pytest.mark.parametrize("name", SCHEMES)
def test_a_moving_wall_drags_an_equilibrium_along(machstem, name):
    settings = scheme(name) | {"grid.cells": [4, 32], "source.gravity": [0, 0],
                               "source.equilibrium": {"rho": 1, "p": 1}}
    assert couette_error(machstem.run_text(couette(), set=settings), 1, False).max() < 4e-4


@pytest.mark.parametrize("name", SCHEMES)
def test_a_lid_between_slip_walls_loses_no_mass(machstem, name):
    settings = {"grid.cells": [16, 16], "boundary.x": "wall", "time.end": 0.3}
    assert drift(machstem.run_text(couette(), set=scheme(name) | settings), "rho") < 1e-13


@pytest.mark.parametrize("name", SCHEMES)
def test_a_corner_of_two_walls_favours_neither(machstem, name):
    text = """
    equations = { kind = "navier-stokes", viscosity = 0.01 }
    grid.cells = [16, 16]
    initial = { rho = 1, p = "1 + 9*exp(-20*(x^2 + y^2)) + 5*exp(-30*(x + y - 0.4)^2)" }
    boundary.all = "no-slip"
    time.end = 0.3
    """
    fields = machstem.run_text(text, set=scheme(name)).fields
    assert np.abs(fields["u"] - fields["v"].T).max() < 1e-12


@pytest.mark.parametrize("name", SCHEMES)
def test_conduction_has_no_kink_at_a_heated_wall(machstem, name):
    text = """
    equations = { kind = "navier-stokes", viscosity = 4e-4 }
    grid.cells = [16]
    initial = { T = "1.05 - 0.1*x", p = 1 }
    boundary.x_lower = { kind = "no-slip", T = 1.05 }
    boundary.x_upper = { kind = "no-slip", T = 0.95 }
    time.end = 100
    """
    fields = machstem.run_text(text, set=scheme(name)).fields
    np.testing.assert_allclose(np.diff(fields["p"] / fields["rho"]), -0.1 / 16, rtol=2e-3)


@pytest.mark.parametrize("name", SCHEMES)
def test_an_oscillating_wall_drags_a_stokes_layer(machstem, name):
    text = """
    equations = { kind = "navier-stokes", viscosity = 0.02 }
    grid.cells = [4, 32]
    define.layer = "1e-3*exp(-5*y)*cos(t - 5*y)"
    initial = { rho = 1, u = "layer", p = 1 }
    exact = { rho = 1, u = "layer", p = 1 }
    boundary = { x = "periodic", y = { kind = "no-slip", u = "layer" } }
    time.end = 3
    """
    runs = [machstem.run_text(text, set=scheme(name) | {"grid.cells": [4, n]}) for n in (32, 64)]
    assert orders(*runs)["u"] > 1.95 and runs[1].summary["errors"]["u"]["linf"] < 2e-6


@pytest.mark.parametrize("name", SCHEMES)
def test_beckers_shock_profile(machstem, name):
    """At Pr = 3/4 the total enthalpy is uniform, and x is a function of u (Becker 1922)."""
    text = """
    equations = { kind = "navier-stokes", viscosity = 0.02, prandtl = 0.75 }
    grid = { cells = [200], lower = [-0.25], upper = [0.25] }
    define.speed = "1.375 - 0.625*tanh(x/0.02)"
    initial = { rho = "2/speed", u = "speed", T = "(4.5 - speed^2/2)/3.5" }
    boundary.all = "initial"
    time.end = 1
    """
    solution = machstem.run_text(text, set=scheme(name)).solution
    u = np.linspace(2, 0.75, 200001)[1:-1]
    x = (2 * 1.4 / 2.4) * (4 / 3 * 0.02 / 2) * (2 * np.log(2 - u) - 0.75 * np.log(u - 0.75)) / 1.25
    middle = np.interp(-1.375, -solution["u"], solution["x"]) - np.interp(-1.375, -u, x)
    exact = np.interp(solution["x"] - middle, x, u)
    np.testing.assert_allclose(solution["u"], exact, atol=2e-3)
    T = solution["p"] / solution["rho"]
    np.testing.assert_allclose(T, (4.5 - exact**2 / 2) / 3.5, atol=2e-3)


@pytest.mark.parametrize("name", SCHEMES + ["muscl", "crweno5", "cweno5"])
@pytest.mark.parametrize("viscosity", [1e-4, 1e-2, 1, 10])
def test_a_sound_wave_decays_as_the_linear_equations_say(machstem, name, viscosity):
    """Down to Reynolds numbers below 1."""
    text = f"""
    equations = {{ kind = "navier-stokes", viscosity = {viscosity} }}
    grid.cells = [64]
    define.wave = "1e-6*sin(2*pi*x)"
    initial = {{ rho = "1 + wave", u = "wave", p = "1/1.4 + wave" }}
    boundary.all = "periodic"
    time.end = 1
    """
    result = machstem.run_text(text, set=scheme(name))
    ik, T = 2j * np.pi, 1 / 1.4
    rates = np.array([[0, -ik, 0], [-ik * T, 4 / 3 * viscosity * ik**2, -ik],
                      [0, -0.4 * T * ik, 1.4 * viscosity / 0.72 * ik**2]])
    values, vectors = np.linalg.eig(rates)
    rho, u, _ = vectors @ (np.exp(values) * np.linalg.solve(vectors, [1, 1, 0.4 * T]))
    shape = np.exp(ik * result.solution["x"]) * np.sinc(1 / 64)
    tolerance = 3e-2 if name == "muscl" else 1e-4 if viscosity < 1 else 2e-3
    for found, amplitude in [(result.solution["rho"] - 1, rho), (result.solution["u"], u)]:
        np.testing.assert_allclose(1e6 * found, (amplitude * shape).imag, atol=tolerance)
    assert viscosity >= 1 or result.summary["steps"] < 64 / 0.28 + 3


BOX = """
equations = { kind = "navier-stokes", viscosity = "0.01*T^1.5/(T + 0.4)", tracers = ["dye"] }
grid.cells = [20, 18]
define.inside = "(x - 0.3)^2 + (y - 0.4)^2 + z^2 < 0.05"
initial = { rho = "inside ? 5 : 1", u = "y", p = "inside ? 40 : 1", dye = "x < 0.4" }
boundary.all = "no-slip"
time.end = 0.3
"""


@pytest.mark.parametrize("name", SCHEMES + [POINTS, "cweno4", "crweno5"])
@pytest.mark.parametrize("cells", [[50], [20, 18], [10, 9, 8]])
def test_a_closed_box_holds_its_mass_and_energy(machstem, name, cells):
    settings = scheme(name) | {"grid.cells": cells}
    result = machstem.run_text(BOX, set=settings)
    assert max(drift(result, variable) for variable in ("rho", "energy", "dye")) < 1e-13
    assert result.history["min_dye"].min() > -1e-12 and result.history["max_dye"].max() < 1 + 1e-12
    if name in SCHEMES:
        parallel = machstem.run_text(BOX, set=settings, ranks=min(4, 2 ** len(cells)))
        assert difference(result.fields, parallel.fields) < 1e-10


@pytest.mark.parametrize("name", SCHEMES)
def test_a_restart_repeats_a_viscous_run(machstem, name):
    assert_restart_repeats(machstem, machstem.case(BOX), scheme(name), 0.1)


@pytest.mark.parametrize("name", SCHEMES)
def test_slip_walls_are_planes_of_symmetry(machstem, name):
    small = {"define.mach": 0.5, "equations.viscosity": 0.02, "time.end": 0.5} | scheme(name)
    eighth = machstem.run("taylor-green", set=small | {"grid.cells": [8] * 3})
    whole = machstem.run("taylor-green", set=small | {
        "grid.cells": [16] * 3, "grid.upper": ["2*pi"] * 3, "boundary.all": "periodic"})
    assert difference(eighth.fields, {k: v[:8, :8, :8] for k, v in whole.fields.items()}) < 1e-11


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("viscosity", [1e-8, 1e-4, "1e-3*T^0.75", 0.1])
@pytest.mark.parametrize("state", [
    'rho = "x + y < 0.8 ? 1 : 1e-3", p = "x + y < 0.8 ? 0.1 : 1e-10"',
    'rho = 1, u = "y < 0.3 + 0.4*x ? 20 : -20", v = "x < 0.5 ? -5 : 5", p = 1e-4',
    'rho = "0.01 + random()", u = "random()", p = "1e-6 + random()^8"'])
def test_density_and_pressure_stay_positive(machstem, name, viscosity, state):
    settings = {"equations.viscosity": viscosity, "time.max_steps": 20, "grid.cells": [16, 12]}
    text = BOX.replace(BOX.splitlines()[4], f"initial = {{ {state} }}")
    result = machstem.run_text(text, set=scheme(name) | settings)
    assert_positive(result)
    assert drift(result, "energy") < 1e-12


@pytest.mark.parametrize("key, value, message", [
    ("equations.viscosity", -1, "equations.viscosity=-1: expected a number, 0 or more"),
    ("equations.viscosity", "T - 2", "viscosity=\"T - 2\": the viscosity is -"),
    ("equations.viscosity", "rho", "depends on 'rho'"),
    ("equations.prandtl", 0, "equations.prandtl"),
    ("equations.kind", "euler", "boundary.all: 'no-slip' needs equations of kind 'navier-stokes'"),
    ("initial.T", 1, "initial.T=1: give two of rho, p and T, not all three"),
    ("initial.u", "T", "depends on 'T'"),
    ("boundary.x", {"kind": "no-slip", "u": 1}, "this velocity crosses x_lower"),
    ("boundary.x", {"kind": "no-slip", "T": "y - 0.5"}, "must be positive"),
    ("boundary.x", {"kind": "no-slip", "p": 1}, "does not apply to kind 'no-slip'"),
    ("scheme.name", "ccrweno-dual", "cannot take viscosity"),
])
def test_nonsense_is_refused(machstem, key, value, message):
    assert message in the_error(machstem.run_text(BOX, set={key: value}, expect=2))


def test_heat_is_conducted_to_a_wall_ten_times_colder(machstem):
    gas = machstem.run_text("", set={
        "equations": {"kind": "navier-stokes", "viscosity": 0.002}, "grid.cells": [32],
        "initial": {"T": "1 + 9*x", "p": 1}, "time.end": 30,
        "boundary": {"x_lower": {"kind": "no-slip", "T": 1},
                     "x_upper": {"kind": "no-slip", "T": 10}}}).solution
    np.testing.assert_allclose(gas["p"] / gas["rho"], 1 + 9 * gas["x"], rtol=5e-3)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("floor", ["boundary.y_lower", "body 'floor'"])
@pytest.mark.parametrize("cells_across, warns", [(1, True), (4, False)])
def test_a_layer_has_the_right_friction_or_draws_a_warning(machstem, name, floor, cells_across,
                                                           warns):
    """Stokes's first problem, whose layer is 3.64 sqrt(nu t) thick."""
    nu = (cells_across / 32 / 3.64)**2
    wall = ({"body": [{"name": "floor", "distance": "y - 4.7/32"}]} if "body" in floor
            else {floor: "no-slip"})
    result = machstem.run_text("", set=wall | {
        "equations": {"kind": "navier-stokes", "viscosity": nu}, "scheme.name": name,
        "grid": {"cells": [8, 32]}, "initial": {"rho": 1, "u": 0.3, "p": 1}, "time.end": 1,
        "boundary.x": "periodic"})
    friction = np.ptp(result.history["total_momentum_x"]) / (0.6 * np.sqrt(nu / np.pi))
    assert (abs(friction - 1) > 0.07) == warns
    assert (f"the boundary layer on {floor} " in result.stderr) == warns
