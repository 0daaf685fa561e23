"""Steady runs, on the examples of Baird (2019), which have exact solutions."""

import numpy as np
import pytest
from checks import assert_same_run, the_error

METHODS = ["marching", "sweeping", "defect-correction"]

# The figures of docs/verification.md, which sets them beside the thesis's and explains where they
# differ.
# (example, cells): max and L1 error; iterations of marching, of sweeping at omega = 1 and at the
# best omega; that omega
REFERENCE = {
    (2, 80): (3.76e-6, 6.62e-7, 2499, 1124, 271, 3),
    (2, 160): (1.36e-7, 5.72e-8, 4930, 2213, 880, 2.1),
    (3, 80): (6.99e-4, 6.53e-5, 576, 451, 389, 1.5),
    (3, 160): (3.78e-5, 4.47e-6, 1090, 885, 713, 1.75),
    (4, 40): (1.17e-1, 3.79e-3, 237, 175, 78, 2),
    (5, 80): (5.42e-5, 7.63e-6, 1743, 1539, 535, 2.1),
    (6, 40): (5.06e-5, 1.23e-5, 195, 177, 67, 2.1),
}

# Supersonic gas flushes a heated tube.
FLUSHING = """
[grid]
cells = [40]
[initial]
rho = "1 + 0.5*exp(-50*(x - 0.5)^2)"
u = 3
p = 1
[source]
energy = 0.5
[boundary]
x_lower = { kind = "state", rho = 1, u = 3, p = 1 }
[steady]
"""


def solve(machstem, example, cells, ranks=1, expect=0, **keys):
    settings = {f"steady.{key}": value for key, value in keys.items()}
    settings["grid.cells"] = [cells] * (1 if example < 4 else 2)
    return machstem.run(f"steady-{example}", set=settings, ranks=ranks, expect=expect)


@pytest.mark.parametrize("cells, largest, mean", [(80, 1.05e-2, 9.73e-4), (320, 6.25e-4, 2.25e-5)])
def test_example_1(machstem, cells, largest, mean):
    scheme = {"name": "weno3", "form": "finite-difference", "weights": "js", "epsilon": 1e-6}
    result = machstem.run(
        "burgers-source", set={"grid.cells": [cells], "scheme": scheme, "time.cfl": 0.5})
    errors = result.summary["errors"]["u"]
    assert (errors["linf"], errors["l1"]) == pytest.approx((largest, mean), rel=0.1)


@pytest.mark.parametrize("example, cells, printed", [
    (2, 160, (1.37e-7, 5.65e-8)), (2, 320, (1.21e-8, 4.22e-9)), (3, 320, (2.58e-6, 3.97e-7))])
def test_errors_in_1d_are_those_of_the_thesis(machstem, example, cells, printed):
    errors = solve(machstem, example, cells).summary["errors"]["u"]
    assert (errors["linf"], errors["l1"]) == pytest.approx(printed, rel=0.02)


@pytest.mark.parametrize("example, cells, printed", [(4, 40, 242), (4, 80, 418), (5, 80, 1828)])
def test_marching_in_2d_takes_the_iterations_of_the_thesis(machstem, example, cells, printed):
    steps = solve(machstem, example, cells, method="marching").summary["steps"]
    assert steps == pytest.approx(printed, rel=0.06)


@pytest.mark.parametrize("example, cells", REFERENCE)
def test_errors_and_iterations(machstem, example, cells):
    largest, mean, *counts, omega = REFERENCE[example, cells]
    results = [solve(machstem, example, cells, **keys)
               for keys in ({"method": "marching"}, {"omega": 1}, {"omega": omega})]
    for result, count in zip(results, counts):
        errors = result.summary["errors"]["u"]
        assert (errors["linf"], errors["l1"]) == pytest.approx((largest, mean), rel=0.1)
        assert result.summary["steps"] == pytest.approx(count, rel=0.15)
        assert result.summary["steady"]["residual_evaluations"] == 3 * result.summary["steps"]
        assert result.history["change"][-1] <= 1e-11 < result.history["change"][-2]
    if example != 3:
        assert results[2].summary["steps"] < results[0].summary["steps"] / 2


@pytest.mark.parametrize("example, cells, omega", [
    (2, 320, 2.1), (3, 320, 1.75), (4, 160, 2), (5, 80, 2.1), (6, 160, 2)])
def test_defect_correction_saves_residuals(machstem, example, cells, omega):
    swept, corrected = (
        solve(machstem, example, cells, criterion="residual", tolerance=1e-9, **keys)
        for keys in ({"omega": omega}, {"method": "defect-correction"}))
    work = [result.summary["steady"]["residual_evaluations"] for result in (swept, corrected)]
    assert work[1] < work[0] / 3
    np.testing.assert_allclose(corrected.fields["u"], swept.fields["u"], rtol=0, atol=1e-6)


@pytest.mark.parametrize("ranks", [1, 2, 4])
@pytest.mark.parametrize("method", METHODS)
def test_example_3_has_its_shock_in_place(machstem, method, ranks):
    result = solve(machstem, 3, 160, ranks, method=method)
    assert result.table("shocks.csv")["x"] == pytest.approx([2 * np.pi / 3], abs=np.pi / 1600)


def test_sweeping_misplaces_the_shock_unless_the_mean_is_restored(machstem):
    result = solve(machstem, 3, 160, restore_mean=False)
    assert result.table("shocks.csv")["x"][0] - 2 * np.pi / 3 > 0.05


@pytest.mark.parametrize("example, raw_error", [(2, 1.0e-3), (3, 1.3e-3)])
def test_post_processing_is_written_beside_the_solution(machstem, example, raw_error):
    result = solve(machstem, example, 160)
    raw, sharp = result.solution, result.table("postprocessed.csv")
    np.testing.assert_array_equal(raw["u"], result.fields["u"])
    assert np.count_nonzero(raw["u"] != sharp["u"]) == 11
    others = np.arange(160) != np.abs(raw["x"] - result.table("shocks.csv")["x"]).argmin()
    before, after = (np.abs(table["u"] - table["u_exact"])[others].mean() for table in (raw, sharp))
    assert before == pytest.approx(raw_error, rel=0.1)
    assert after < before / 20
    shock = result.summary["shock"]
    assert (shock["l1_raw"], shock["l1_postprocessed"]) == pytest.approx((before, after), rel=0.1)


def test_an_oblique_shock_is_located_in_each_row_on_any_ranks(machstem):
    one, four = (solve(machstem, 4, 40, ranks) for ranks in (1, 4))
    np.testing.assert_allclose(four.fields["u"], one.fields["u"], rtol=0, atol=1e-9)
    found = four.table("shocks.csv")
    np.testing.assert_allclose(found["x"], one.table("shocks.csv")["x"], atol=1e-9)
    above = (found["y"] > 0.5) & (found["y"] < 0.98)  # the outflow side bends the last row
    assert above.sum() == 19 and found["y"].min() > 0.3
    np.testing.assert_allclose(found["x"][above], 0.5 + found["y"][above] / 4, atol=0.001)


def test_a_smooth_solution_has_no_shock(machstem):
    assert solve(machstem, 6, 40, shock_degree=2).summary["shock"]["crossings"] == 0


@pytest.mark.parametrize("example, cells, keys, words", [
    (3, 80, {"omega": 6}, ["steady.omega"]),
    (6, 40, {"method": "marching", "cfl": 3}, ["steady.cfl"]),
    (2, 80, {"method": "defect-correction", "omega": 50}, ["diverged", "steady.omega"]),
    (2, 40, {"tolerance": 1e-30, "criterion": "residual"}, ["stalled", "steady.tolerance"]),
    (2, 80, {"max_iterations": 20}, ["steady.max_iterations", "steady.omega"]),
], ids=str)
def test_failure_to_converge(machstem, example, cells, keys, words):
    result = solve(machstem, example, cells, ranks=2, expect=3, **keys)
    assert all(word in the_error(result) for word in words)
    assert result.summary["status"] == "not_converged"
    assert len(result.history["residual"]) == result.summary["steps"] + 1
    assert np.isfinite(result.history["residual"][1:]).all()


@pytest.mark.parametrize("scheme", ["first-order", "weno3"])
def test_marching_serves_the_euler_equations(machstem, scheme):
    gas = machstem.run_text(FLUSHING, set={"scheme.name": scheme}).solution
    rho, u, p = gas["rho"], gas["u"], gas["p"]
    np.testing.assert_allclose(rho * u, 3, rtol=1e-3)
    np.testing.assert_allclose(u * (3.5 * p + rho * u**2 / 2), 24 + 0.5 * gas["x"], atol=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_boundary_layer_with_diffusion(machstem, method):
    settings = {"steady.method": method, "equations.nonlinear": [0], "equations.velocity": [1],
                "equations.diffusion": 0.2, "source.u": 0, "exact.u": "exp(5*(x - 1))",
                "grid.cells": [40]}
    assert machstem.run("steady-2", set=settings).summary["errors"]["u"]["linf"] < 3e-4


def test_a_steady_run_restarts(machstem):
    unbroken = machstem.run("steady-3")
    machstem.run("steady-3", set={"steady.max_iterations": 101, "checkpoint.interval": 50},
                 out="broken", expect=3)
    resumed = machstem.run("steady-3", "--restart", out="broken")
    np.testing.assert_array_equal(resumed.fields["u"], unbroken.fields["u"])
    np.testing.assert_array_equal(resumed.history["residual"], unbroken.history["residual"])


def test_the_resolved_case_reruns_and_plots(machstem):
    first = solve(machstem, 2, 40, method="defect-correction")
    assert_same_run(machstem.run(first.folder / "case.toml"), first)
    machstem.command("plot", first.folder)
    assert {path.stem for path in first.folder.glob("*.png")} == {
        "solution", "postprocessed", "residual"}


@pytest.mark.parametrize("settings, words", [
    ({"time.end": 1}, "does not apply to a steady run"),
    ({"source.u": "sin(t)"}, "cannot depend on t"),
    ({"scheme.name": "ccrweno"}, "cannot find a steady state"),
    ({"scheme.name": "muscl", "steady.method": "sweeping"}, "marching serves"),
    ({"steady.method": "marching", "steady.omega": 1}, "use steady.cfl"),
    ({"steady.omega": 1e-20}, "pass for convergence"),
    ({"steady.shock_degree": 9}, "at most 4"),
], ids=str)
def test_mistakes(machstem, settings, words):
    assert words in the_error(machstem.run("steady-2", set=settings, expect=2))
