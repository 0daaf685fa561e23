"""Conservation, symmetry, units and boundaries."""

import numpy as np
import pytest
from flows import MAIN_SCHEMES, assert_positive, difference, drift, scheme

every_scheme = pytest.mark.parametrize("name", MAIN_SCHEMES)
OTHER_CENTRAL = ["ccrweno-classic", "ccrweno-dual", "cweno4"]


@pytest.mark.parametrize("name", ["ccrweno", "weno5", "muscl", "cweno5", "crweno5"])
def test_symmetric_data_are_symmetric_to_the_last_bit(machstem, name):
    """The plume is unstable, and would amplify any round-off. Line solves have a direction."""
    text = """
    grid = { cells = [26, 48], lower = ["-1/6", -0.5], upper = ["1/6", 0.5] }
    define.layer = "y > 0 ? 2 : 1"
    initial = { rho = "layer", v = "0.01*cos(3*pi*x)^2*cos(pi*y)^2", p = "1/gamma - 0.1*layer*y" }
    source.gravity = [0, -0.1]
    boundary = { x = "periodic", y = "wall" }
    time.end = 3
    """
    result = machstem.run_text(text, set=scheme(name))
    start = result.snapshot(0)
    assert np.array_equal(start["x"], -start["x"][::-1])
    for variable in ("rho", "v", "p"):
        assert np.array_equal(start[variable], start[variable][:, ::-1])
        end = result.fields[variable]
        assert np.abs(end - end[:, ::-1]).max() <= (1e-10 if name in ("ccrweno", "crweno5") else 0)


@pytest.mark.parametrize("name", ["ccrweno", "weno5", "muscl"])
def test_only_a_trace_of_gas_outruns_the_front_of_a_vacuum(machstem, name):
    text = """
    equations.gamma = "5/3"
    grid.cells = [200]
    initial.riemann = { left = { rho = 1, p = 1 }, right = { rho = 1e-12, p = 1e-12 }, at = 0.3 }
    time.end = 0.1
    """
    solution = machstem.run_text(text, set=scheme(name)).solution
    assert solution["rho"][solution["u"] > 4.5].sum() < 1e-4 * solution["rho"].sum()


@pytest.mark.parametrize("name", MAIN_SCHEMES + OTHER_CENTRAL)
@pytest.mark.parametrize(
    "case, settings",
    [
        ("interacting-blasts", {"grid.cells": 100}),
        ("sedov-2d", {"grid.cells": [17, 20], "boundary.all": "wall", "time.end": 0.2}),
        ("riemann2d-03", {"grid.cells": [20, 20], "boundary.all": "periodic"}),
    ],
)
def test_mass_and_energy_are_conserved(machstem, case, settings, name):
    result = machstem.run(case, set=settings | scheme(name))
    assert_positive(result)
    assert max(drift(result, "rho"), drift(result, "energy")) < 2e-13


@every_scheme
def test_sedovs_front_arrives_on_time_and_dt_holds(machstem, name):
    result = machstem.run("sedov-2d", set=scheme(name) | {"grid.cells": [30, 30]})
    assert result.summary["steps"] < 700
    peak = (np.argmax(result.fields["rho"].diagonal()) + 0.5) * 1.1 / 30 * np.sqrt(2)
    assert peak == pytest.approx(1, abs=0.06)


@every_scheme
def test_no_mass_crosses_a_wall_under_gravity(machstem, name):
    settings = {
        "grid.cells": [12, 24],
        "boundary": {"all": "wall"},
        "source.gravity": [2, -5],
        "time.end": 0.3,
    }
    assert drift(machstem.run("rayleigh-taylor", set=settings | scheme(name)), "rho") < 1e-13


@every_scheme
@pytest.mark.parametrize("pressure, tolerance", [(1, 1e-13), (1e-6, 2e-6)])
def test_gas_falls_freely(machstem, name, pressure, tolerance):
    """In the cold gas one Runge-Kutta stage gains more kinetic energy than there is heat."""
    settings = {
        "grid.cells": 8,
        "initial": {"rho": 2, "p": pressure},
        "source.gravity": [-3],
        "boundary.all": "periodic",
        "time.end": 0.5,
    }
    result = machstem.run_text("", set=settings | scheme(name))
    assert np.abs(result.fields["u"] + 1.5).max() < 1e-13
    assert np.abs(result.fields["p"] - pressure).max() < tolerance


@pytest.mark.parametrize("name", MAIN_SCHEMES + OTHER_CENTRAL)
@pytest.mark.parametrize("cells", [[7, 6, 5], [2, 1, 3]])
def test_uniform_flow_stays_uniform_under_every_boundary(machstem, name, cells):
    state = {"rho": 1.3, "u": 0.7, "v": 0, "w": -2.1, "p": 0.9}
    for x, z in [
        (("initial", "outflow"), ("periodic",) * 2),
        (("outflow", "exact"), ({"kind": "state"} | state, "outflow")),
    ]:
        boundary = {"x_lower": x[0], "x_upper": x[1], "y": "wall", "z_lower": z[0], "z_upper": z[1]}
        settings = {
            "grid.cells": cells,
            "initial": state,
            "exact": state,
            "boundary": boundary,
            "time.end": 0.3,
        }
        errors = machstem.run_text("", set=settings | scheme(name)).summary["errors"]
        assert max(norms["linf"] for norms in errors.values()) < 1e-14


@every_scheme
def test_a_wall_equals_the_mirrored_problem(machstem, name):
    text = """
        boundary.y = "wall"
        time = { end = 0.1 }
        [initial]
        rho = "1 + 0.2*cos(4*x)*y"
        u = "-0.5*sin(2*x)"
        p = "(abs(x) - 0.2)^2 + (y - 0.4)^2 < 0.02 ? 8 : 1"
    """
    half = machstem.run_text(
        text, set=scheme(name) | {"grid.cells": [24, 24], "boundary.x_lower": "wall"}
    )
    whole = machstem.run_text(
        text, set=scheme(name) | {"grid.cells": [48, 24], "grid.lower": [-1, 0]}
    )
    assert difference(half.fields, {k: v[:, 24:] for k, v in whole.fields.items()}) < 1e-12


@pytest.mark.parametrize("name", [*MAIN_SCHEMES, "eno3", "ccrweno-classic"])
def test_mirror_symmetry_holds(machstem, name):
    settings = {"grid.cells": [16, 64], "time.end": 0.6}
    rho = machstem.run("rayleigh-taylor", set=settings | scheme(name)).fields["rho"]
    assert np.abs(rho - rho[:, ::-1]).max() < 1e-10


@pytest.mark.parametrize(
    "name", ["ccrweno", "ccrweno:symmetric=true", "weno5", "crweno5", "muscl", "ccrweno-classic"]
)
def test_diagonal_symmetry_holds(machstem, name):
    fields = machstem.run("riemann2d-03", set=scheme(name) | {"grid.cells": [32, 32]}).fields
    assert (
        max(
            np.abs(fields["rho"] - fields["rho"].T).max(), np.abs(fields["u"] - fields["v"].T).max()
        )
        < 1e-10
    )


@every_scheme
@pytest.mark.parametrize(
    "density, pressure, length",
    [
        (2.0**30, 1, 1),
        (2.0**-30, 1, 1),
        (1, 2.0**30, 1),
        (1, 2.0**-30, 1),
        (1, 1, 2.0**30),
        (1, 1, 2.0**-30),
        (1.225, 101325, 10),
        (1e-24, 1e-12, 3e18),
    ],
)
def test_units_do_not_matter(machstem, name, density, pressure, length):
    speed = np.sqrt(pressure / density)
    scaled = {
        "initial.riemann": {
            "left": {"rho": density, "p": pressure},
            "at": 0.5 * length,
            "right": {"rho": 0.125 * density, "p": 0.1 * pressure},
        },
        "grid.upper": [length],
        "time.end": float(0.2 * length / speed),
    }
    plain = machstem.run("sod", set=scheme(name) | {"grid.cells": 64}).fields
    found = machstem.run("sod", set=scheme(name) | {"grid.cells": 64} | scaled).fields
    assert (
        difference(
            plain,
            {"rho": found["rho"] / density, "u": found["u"] / speed, "p": found["p"] / pressure},
        )
        < 1e-11
    )
