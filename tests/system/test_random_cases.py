"""Every combination of features works, or is refused before step 1.

MACHSTEM_RANDOM_CASES=FIRST:END chooses other seeds.
"""

import os

import numpy as np
import pytest
from checks import the_error
from flows import difference
from random_cases import RandomCase

# The last three meet traces of a gas, a wall's curvature in 3D, and a tie between ENO's stencils.
SEEDS = [*range(25), 1089, 1131, 1323]
if "MACHSTEM_RANDOM_CASES" in os.environ:
    SEEDS = range(*map(int, os.environ["MACHSTEM_RANDOM_CASES"].split(":")))
REASONS = ("cannot take", "does not apply to", "crosses a periodic side", "lies inside a body")


def assert_physical(case, result):
    history = result.history
    assert result.summary["status"] == "completed"
    assert all(np.isfinite(array).all() for array in result.fields.values())
    if case.is_gas:
        assert history["min_rho"].min() > 0 and history["min_p"].min() > 0
    for name in case.tracers + ["second", "second_mass_fraction"] * (len(case.gases) - 1):
        assert history[f"min_{name}"].min() > -1e-12 and history[f"max_{name}"].max() < 1 + 1e-12
    size = history["total_rho" if case.is_gas else "total_u"][0]
    for name in case.conserved_totals():
        total = history[f"total_{name}"]
        assert np.ptp(total) < 1e-11 * max(size, abs(total[0])), name


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_case(machstem, seed):
    case = RandomCase(seed)
    settings = case.settings()
    first = machstem.run_text("", set=settings, expect=None)
    if first.status == 2:
        assert any(words in the_error(first) for words in REASONS)
        assert not first.snapshots
        return
    assert first.status == 0, first.stderr
    assert_physical(case, first)

    restarted = machstem.run_text("", "--restart", first.checkpoints[0], set=settings)
    assert restarted.history["step"][0] < first.summary["steps"] or first.summary["steps"] < 8
    assert difference(first.fields, restarted.fields) == 0, "restart"

    # Sharpening switches on the signs of differences, which may be those of round-off. So do the
    # weights of a trace of one gas, and mirror images of a cut cell differ by round-off.
    tolerance = 1e-6 if len(case.gases) == 2 and (case.kind == "euler" or case.body) else 1e-8
    turned = machstem.run_text("", set=case.settings(case.frame))
    assert difference(first.fields, case.own_fields(turned.fields, case.frame)) < tolerance

    parallel = machstem.run_text("", set=settings, ranks=case.ranks, expect=None)
    if parallel.status == 2:
        assert "ranks" in the_error(parallel)
        return
    assert parallel.status == 0, parallel.stderr
    assert difference(first.fields, parallel.fields) < tolerance, f"{case.ranks} ranks"
    if case.measures:
        assert difference(*(run.table("probes.csv") for run in (first, parallel))) < 1e-8
        np.testing.assert_allclose(parallel.history["squares"], first.history["squares"], rtol=1e-7)


def test_most_random_cases_really_run(machstem):
    """A case that is refused passes above, and so tests little."""
    case = machstem.case("")
    taken = [machstem.command("check", case, set=RandomCase(seed).settings(), expect=None).status
             == 0 for seed in SEEDS]
    assert np.mean(taken) > 0.9
