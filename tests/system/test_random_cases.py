"""Every combination of features works, or is refused before step 1.

MACHSTEM_RANDOM_CASES=FIRST:END chooses other seeds.
"""

import os

import numpy as np
import pytest
import random_variants as variants
from checks import the_error
from flows import difference
from large_runs import maps, view
from random_cases import RandomCase

# Without extras, these meet traces of a gas, a wall's curvature in 3D, and a tie in ENO.
CASES = [RandomCase(seed, extras=False) for seed in (1089, 1131, 1323)]
CASES += map(RandomCase, range(25))
CASES += map(RandomCase, {
    26: "a side that departs from the equilibrium", 42: "a liquid in tension", 145: "a crevice",
    238: "another", 409: "friction in long cells", 591: "a faint tracer in an equilibrium",
    622: "three materials at a wall", 656: "an equilibrium, a body and a given side",
    802: "a contact on the band's edge", 907: "a wall in gas far colder than the equilibrium",
    984: "an equilibrium, a body and a sponge", 1062: "a material that is absent",
    1108: "the same in an equilibrium", 1220: "a reservoir of gas under a liquid",
    1958: "a cut cell with two whole faces"})
if "MACHSTEM_RANDOM_CASES" in os.environ:
    CASES = [*map(RandomCase, range(*map(int, os.environ["MACHSTEM_RANDOM_CASES"].split(":"))))]
REASONS = ("cannot take", "does not apply to", "crosses a periodic side", "lies inside a body")


def run_or_refuse(machstem, case, settings):
    """A liquid in deep tension would cavitate, which is not modelled, so that run may fail."""
    result = machstem.run_text("", set=settings, expect=None)
    if result.status == 2:
        assert any(words in the_error(result) for words in REASONS), result.stderr
        assert not result.snapshots
        return None
    if result.status == 3 and case.liquid:
        assert result.history["min_p"].min() < -0.05 * case.gases[-1]["p_inf"], result.stderr
        return None
    assert result.status == 0, result.stderr
    assert result.summary["status"] == "completed"
    assert all(np.isfinite(array).all() for array in result.fields.values())
    return result


def assert_physical(case, result):
    history = result.history
    if case.is_gas:
        assert history["min_rho"].min() > 0
        assert history["min_p"].min() > -case.gases[-1].get("p_inf", 0)
    slack = 5e-3 if case.refine else 1e-12  # see "What it combines with" in refinement.md
    for name in [*case.tracers, *case.fractions, *(f"{n}_mass_fraction" for n in case.fractions)]:
        assert history[f"min_{name}"].min() > -slack and history[f"max_{name}"].max() < 1 + slack
    size = history["total_rho" if case.is_gas else "total_u"][0]
    for name in case.conserved_totals():
        total = history[f"total_{name}"]
        if name == "energy" and case.reaction:
            total = total + case.heat * history[f"total_{case.reaction['from']}"]
        assert np.ptp(total) < 1e-11 * max(size, abs(total[0])), name


def assert_views_hold(case, result):
    name = "rho" if case.is_gas else "u"
    mean, total = view(result, "mean")[name].ravel(), result.history[f"total_{name}"]
    assert mean[-1] / mean[0] == pytest.approx(total[-1] / total[0], rel=1e-9)
    assert np.nanmax(maps(result)["peak"]) <= result.history[f"max_{name}"].max() * (1 + 1e-12) \
        or case.refine  # finer levels have steps that the history has not
    whole = np.where(result.fields.get("fluid", 1) == 1, result.fields[name], -np.inf)
    assert not np.any(maps(result)["peak"] < whole * (1 - 1e-9))


def assert_repeats(machstem, case, first):
    """Through a restart, in another frame, and on other ranks."""
    settings = case.settings()
    restarted = machstem.run_text("", "--restart", first.checkpoints[0], set=settings)
    assert restarted.history["step"][0] < first.summary["steps"] or first.summary["steps"] < 8
    assert difference(first.fields, restarted.fields) == 0, "restart"

    # Sharpening switches on the signs of differences, which may be those of round-off. So do the
    # weights of a trace of one gas, and mirror images of a cut cell differ by round-off.
    switches = case.fractions and (case.kind == "euler" or case.body or case.liquid)
    tolerance = 1e-6 if switches else 1e-8
    if case.reaction:  # its integrator errs by 1e-6, and what is left behind a stiff front is noise
        tolerance = 1e-4 if case.rate < 1e4 else 2e-2
    frame = variants.other_frame(case)
    turned = machstem.run_text("", set=case.settings(frame))
    assert difference(first.fields, case.own_fields(turned.fields, frame)) < tolerance, "frame"

    parallel = machstem.run_text("", set=settings, ranks=case.ranks, expect=None)
    if parallel.status == 2:
        assert "ranks" in the_error(parallel)
        return
    assert parallel.status == 0, parallel.stderr
    assert difference(first.fields, parallel.fields) < tolerance, f"{case.ranks} ranks"
    if case.measures:
        probes = (run.table("probes.csv") for run in (first, parallel))
        assert difference(*probes) < (tolerance if case.reaction else 1e-8)
        np.testing.assert_allclose(parallel.history["squares"], first.history["squares"],
                                   rtol=10 * tolerance if case.reaction else 1e-7)
    if case.views:
        slices = (view(run, "slice")["u"] for run in (first, parallel))
        np.testing.assert_allclose(*slices, atol=10 * tolerance)


def distance(first, second, name):
    """The mean difference over the mean size, in the cells that are mostly fluid in both."""
    fluid = np.minimum(*(run.fields.get("fluid", 1) for run in (first, second))) > 0.5
    a, b = (np.where(fluid, run.fields[name], 0) for run in (first, second))
    return 2 * abs(a - b).sum() / (abs(a) + abs(b)).sum()


def assert_changes_little(machstem, case, first):
    """The grids are coarse and the data rough, so "little" is what only a gross fault exceeds."""
    # A drop of a few cells holds most of the mass, and schemes differ on an unresolved layer.
    limit = 0.6 if case.liquid or variants.has_sliding_wall(case) else 0.2
    others = {"weno5": variants.under_weno5(case)}
    if case.body:
        others["moved"] = variants.moved(case)
    for change, settings in others.items():
        if other := run_or_refuse(machstem, case, settings):
            for name in ["rho", "p"][:1 if case.liquid else 2] if case.is_gas else ["u"]:
                assert distance(first, other, name) < limit, (change, name)


def assert_chamber_conserves(machstem, case):
    settings, integrals = variants.sealed(case)
    if result := run_or_refuse(machstem, case, settings):
        mass = result.history["chamber_rho"][0]
        for name in integrals:
            total = result.history[name]
            assert np.ptp(total) < 1e-11 * max(mass, total[0]), name


def greatest_speed(result, directions, less=(0, 0, 0)):
    return max(abs(result.history[f"{end}_{'uvw'[d]}"] - less[d]).max()
               for d in directions for end in ("min", "max"))


def assert_stays_still(machstem, case):
    if result := run_or_refuse(machstem, case, variants.still(case)):
        assert greatest_speed(result, case.directions) < (1e-9 if case.liquid else 1e-11), "still"


def assert_drifts(machstem, case):
    # The first is known to ring, and the mean of two states of an explosive has another pressure.
    if case.scheme["name"] == "ccrweno-classic" or "rho0" in case.gases[0]:
        return
    if result := run_or_refuse(machstem, case, variants.drifting(case)):
        history = result.history
        velocity = [history[f"min_{'uvw'[d]}"][0] for d in case.directions]
        assert greatest_speed(result, case.directions, velocity) < 1e-8, "drift"
        assert history["max_p"].max() - history["min_p"].min() < 1e-8 * (case.liquid or 1), "drift"
        least, most = variants.range_of_density(case)
        # Only the default scheme has bounds at contacts, and the band has its own limiter.
        overshoot = 0.1 if case.scheme["name"] != "ccrweno" else 5e-3 if case.body else 1e-3
        slack = overshoot * (most - least) + 1e-12
        assert least - slack < history["min_rho"].min(), "new minimum"
        assert history["max_rho"].max() < most + slack, "new maximum"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.seed)
def test_a_random_case(machstem, case):
    if not (first := run_or_refuse(machstem, case, case.settings())):
        return
    assert_physical(case, first)
    if case.views:
        assert_views_hold(case, first)
    assert_repeats(machstem, case, first)
    assert_changes_little(machstem, case, first)
    if case.is_gas:
        assert_chamber_conserves(machstem, case)
        assert_stays_still(machstem, case)
        assert_drifts(machstem, case)


def test_one_of_four_materials_stays_still_round_a_body(machstem):
    assert_stays_still(machstem, RandomCase(271))


def test_most_random_cases_really_run(machstem):
    """A case that is refused passes above, and so tests little."""
    path = machstem.case("")
    taken = [machstem.command("check", path, set=case.settings(), expect=None).status == 0
             for case in CASES]
    assert np.mean(taken) > 0.9
