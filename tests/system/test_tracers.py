"""Tracers: conserved, bounded, uniform if they began so, and without effect on the flow."""

import random

import numpy as np
import pytest
from checks import assert_restart_repeats, the_error
from flows import difference, drift, scheme

SCHEMES = ["ccrweno", "weno5"]
OTHERS = ["cweno5", "muscl", "crweno5", "weno5:form=finite-difference"]

BLAST = """
grid.cells = [40, 32]
define.r2 = "(x - 0.3)^2 + (y - 0.4*(dy < 1))^2 + z^2"
initial = { rho = "x > 0.6 ? 0.05 : 1", u = 0.5, p = "r2 < 0.03 ? 200 : 1" }
boundary = { all = "wall", x = "periodic" }
time.end = 0.08
"""
TRACERS = {"uniform": 0.3, "step": "x < 0.45", "band": "abs(x - 0.6) < 0.1 ? -2 : 5",
           "noise": "random()", "faint": "1e-9*(r2 < 0.1)", "wave": "sin(2*pi*x)",
           "ball": "r2 < 0.03", "none": 0}
WITH_TRACERS = {"equations.tracers": list(TRACERS)}
WITH_TRACERS |= {f"initial.{name}": formula for name, formula in TRACERS.items()}


@pytest.mark.parametrize("name, cells", [(name, [40, 32]) for name in SCHEMES + OTHERS]
                         + [(name, cells) for name in SCHEMES for cells in ([200], [14, 12, 10])])
def test_eight_tracers_go_through_a_blast(machstem, name, cells):
    settings = scheme(name) | {"grid.cells": cells}
    result = machstem.run_text(BLAST, set=settings | WITH_TRACERS)
    history = result.history
    for tracer in TRACERS:
        low, high, total = (history[f"{what}_{tracer}"] for what in ("min", "max", "total"))
        size = max(-low[0], high[0])
        assert low.min() >= low[0] - 1e-12 * size and high.max() <= high[0] + 1e-12 * size, tracer
        assert np.ptp(total) <= 1e-13 * size, tracer
    np.testing.assert_allclose(result.fields["uniform"], 0.3, rtol=2e-13)
    for variable, values in machstem.run_text(BLAST, set=settings).fields.items():
        assert np.array_equal(values, result.fields[variable]), variable


@pytest.mark.parametrize("name", SCHEMES)
def test_tracers_agree_across_ranks_and_restarts(machstem, name):
    settings = scheme(name) | WITH_TRACERS
    runs = [machstem.run_text(BLAST, set=settings, ranks=ranks) for ranks in (1, 4)]
    assert difference(*({k: run.fields[k] for k in TRACERS} for run in runs)) < 1e-9
    assert_restart_repeats(machstem, machstem.case(BLAST), settings, 0.03)


DRIFT = """
equations.tracers = ["dye"]
grid.cells = [32, 32]
define = { density = "1 + 0.3*sin(2*pi*(x + y - 1.5*t))", bump = "sin(2*pi*(x - y - 0.5*t))" }
initial = { rho = "density", u = 1, v = 0.5, p = 1, dye = "bump" }
exact = { rho = "density", u = 1, v = 0.5, p = 1, dye = "bump" }
boundary.all = "periodic"
time.end = 0.5
"""


@pytest.mark.parametrize("name", ["ccrweno", "weno5:form=finite-difference"])
def test_a_smooth_tracer_has_the_order_of_the_scheme(machstem, name):
    """A source of nothing lifts the bounds, which would clip the extrema as they pass."""
    settings = scheme(name) | {"source.dye": "0*x"}
    errors = [machstem.run_text(DRIFT, set=settings | {"grid.cells": [n, n]})
              .summary["errors"]["dye"]["l1"] for n in (32, 64)]
    assert np.log2(errors[0] / errors[1]) > 4.5


@pytest.mark.parametrize("name", SCHEMES)
def test_a_disc_of_dye_drifts_nearly_as_sharply_as_one_of_dense_gas(machstem, name):
    disc = "(mod(x - t, 1) - 0.5)^2 + (mod(y - 0.5*t, 1) - 0.5)^2 < 0.06"
    settings = scheme(name) | {"grid.cells": [48, 48], "time.end": 1}
    dyed = machstem.run_text(DRIFT, set=settings | {"define.density": 1, "define.bump": disc})
    dense = machstem.run_text(DRIFT, set=settings | {"define.density": f"1 + ({disc})"})
    assert dyed.summary["errors"]["dye"]["l1"] < 1.3 * dense.summary["errors"]["rho"]["l1"]


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("kind", ["state", "far-field"])
def test_dye_enters_with_the_gas(machstem, name, kind):
    text = f"""
    equations.tracers = ["dye"]
    grid.cells = [100]
    initial = {{ rho = 2, u = 0.5, p = 1 }}
    boundary.x_lower = {{ kind = "{kind}", rho = 2, u = 0.5, p = 1, dye = "t > 0.2 ? 0.7 : 0" }}
    time.end = 1
    """
    result = machstem.run_text(text, set=scheme(name))
    assert result.history["total_dye"][-1] == pytest.approx(0.7 * 0.8, rel=2e-3)
    assert result.history["max_dye"].max() == pytest.approx(0.7, abs=1e-12)


@pytest.mark.parametrize("name", SCHEMES)
def test_one_tracer_decays_into_another(machstem, name):
    settings = {"equations.tracers": ["dye", "ash"], "grid.cells": [8, 8], "define.bump": 1,
                "source.dye": "-4*rho*dye", "source.ash": "4*rho*dye"}
    result = machstem.run_text(DRIFT, set=scheme(name) | settings)
    np.testing.assert_allclose(result.fields["ash"], 1 - np.exp(-2), rtol=1e-3)
    assert drift(result, "rho") < 1e-14


@pytest.mark.parametrize("tracers, message", [
    (["dye", "rho"], "the name 'rho' is taken"), (["dye", "Dye"], "the name 'Dye' is taken"),
    (["dye", "t"], "the name 't' is taken"), (["dye", "a b"], "letters, digits and underscores"),
    (["dye", *"abcdefgh"], "at most 8 tracers")])
def test_bad_names_are_refused(machstem, tracers, message):
    result = machstem.run_text(DRIFT, set={"equations.tracers": tracers}, expect=2)
    assert message in the_error(result)


@pytest.mark.parametrize("seed", range(16))
def test_a_fresh_front_of_dye_loses_nothing_to_its_bounds(machstem, seed):
    """Its ripples reach farther than a cell can borrow from."""
    draw = random.Random(seed)
    disc = f"(x - 0.5)^2 + (y - 0.5)^2 < {draw.uniform(0.02, 0.08)}"
    n = draw.choice([40, 64, 100])
    settings = {"equations.gamma": draw.choice([1.4, 2, 7]), "grid.cells": [n, n],
                "time.end": 1.5 / n, "define.density": f"{disc} ? 2 : 0.5", "define.bump": disc}
    history = machstem.run_text(DRIFT, set=settings, ranks=1 + seed % 2).history
    assert np.ptp(history["total_dye"]) < 1e-14
    assert history["min_dye"].min() >= 0 and history["max_dye"].max() < 1 + 1e-12
