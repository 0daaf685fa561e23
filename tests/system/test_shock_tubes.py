"""Every flux and limiter on the standard shock tubes."""

import numpy as np
import pytest
from flows import assert_positive, l1, scheme, total_variation

FLUXES = ["rusanov", "hll", "hllc", "roe", "van-leer", "steger-warming", "lax-friedrichs", "exact"]
SCHEMES = ["first-order", "muscl", "weno5", "crweno5", "crweno5:variables=conserved"]
TUBES = ["sod", "toro-123", "toro-left-blast", "toro-right-blast", "toro-collision", "leblanc"]


def assert_errors_fall(machstem, tube, variants):
    """One command runs them all, and would exit with 3 if one failed."""
    result = machstem.command(
        "compare",
        tube,
        "--schemes",
        ",".join(variants),
        "--cells",
        "45,135",
        out="study",
        env={"MACHSTEM_PYTHON": "true"},
    )
    errors = result.table("comparison.csv")["l1"].reshape(len(variants), 2)
    assert [v for v, (coarse, fine) in zip(variants, errors) if not fine < 0.85 * coarse] == []


@pytest.mark.parametrize("tube", TUBES)
def test_the_error_falls_with_every_flux(machstem, tube):
    split = ["weno5:form=finite-difference"]
    variants = [f"{name}:flux={flux}" for name in SCHEMES + split for flux in FLUXES]
    others = [
        "eno2",
        "eno3",
        "weno3",
        "muscl:corrector=limit-variables",
        "muscl:corrector=limit-fluxes",
        "crweno5:form=finite-difference",
        "ccrweno",
        "ccrweno-classic",
        "ccrweno-dual",
        "cweno4",
        "cweno5",
    ]
    assert_errors_fall(machstem, tube, variants + others)


def test_roe_leaves_no_glitch_at_a_sonic_point(machstem):
    transonic = {"initial.riemann.left.u": 0.75, "initial.riemann.at": 0.3, "grid.cells": 400}
    result = machstem.run("sod", set=transonic | scheme("first-order:flux=roe"))
    fan = (result.solution["x"] > 0.24) & (result.solution["x"] < 0.34)
    steps = -np.diff(result.solution["rho"][fan])
    assert 0 < steps.max() < 2.5 * np.median(steps)


@pytest.mark.parametrize("limiter", ["minmod", "van-leer", "mc", "superbee", "van-albada", "koren"])
def test_tvd_limiters_never_raise_the_total_variation(machstem, limiter):
    noise = {
        "equations.kind": "burgers",
        "grid.cells": 64,
        "initial.u": "sin(1e4*floor(64*x)^2)",
        "boundary.all": "periodic",
        "time.end": 0.15,
        "output.interval": 0.007,
    }
    result = machstem.run_text("", set=noise | scheme(f"muscl:limiter={limiter}:flux=exact"))
    rings = [result.snapshot(i)["u"] for i in range(len(result.snapshots))]
    variations = [total_variation(np.append(u, u[0])) for u in rings]
    assert variations[0] > 40 and np.diff(variations).max() < 1e-13


@pytest.mark.parametrize("name", ["muscl", "weno5", "crweno5", "ccrweno"])
def test_a_strong_shock_along_the_grid_does_not_break_up(machstem, name):
    """Quirk's test: a Mach 20 shock runs down a duct whose gas is slightly uneven."""
    text = """
        grid = { cells = [300, 8], upper = [300, 8] }
        boundary = { x_lower = "initial", y = "wall" }
        time.end = 13
        [initial]
        rho = "x < 10 ? 8.2963 : 1.4 + 1e-5*sin(1e3*floor(y)^2 + floor(x))"
        u = "x < 10 ? 16.625 : 0"
        p = "x < 10 ? 466.5 : 1"
    """
    result = machstem.run_text(text, set=scheme(name))
    assert_positive(result)
    assert np.abs(result.fields["v"]).max() < 1e-3
    if name == "muscl":
        assert (
            np.abs(machstem.run_text(text, set=scheme("first-order:flux=roe")).fields["v"]).max()
            > 0.1
        )


def test_without_positivity_a_failure_is_named(machstem):
    result = machstem.run(
        "toro-123", set={"scheme.positivity": False, "time.mesh_ratio": 0.1}, expect=3
    )
    assert "cell" in result.stderr and "t = " in result.stderr
    assert l1(machstem.run("toro-123", set={"time.mesh_ratio": 0.1})) < 4e-3
