"""converge, compare, analyze and bench."""

import csv
import json

import numpy as np
import pytest
from checks import the_error
from flows import l1, scheme

NO_PICTURES = {"MACHSTEM_PYTHON": "true"}


def study(machstem, words, name, **options):
    result = machstem.command(
        *words.split(), "--overwrite", out="study", env=NO_PICTURES, **options
    )
    with (result.folder / name).open(newline="") as file:
        return list(csv.DictReader(file))


def analysis(machstem, words):
    rows = study(machstem, f"analyze {words}", "analysis.csv")
    return {name: float(value) for name, value, _ in map(dict.values, rows)}


def test_converge_reports_the_errors_of_single_runs(machstem):
    coarse, fine = study(machstem, "converge sine-advection --cells 30,45", "convergence.csv")
    errors = [l1(machstem.run("sine-advection", set={"grid.cells": n})) for n in (30, 45)]
    assert [float(coarse["l1"]), float(fine["l1"])] == errors
    assert coarse["l1_order"] == ""
    assert float(fine["l1_order"]) == pytest.approx(np.log(errors[0] / errors[1]) / np.log(1.5))


# On grids this coarse, the sixth-order terms of ccrweno outweigh its small fifth-order one.
@pytest.mark.parametrize("name", ["cweno5:cfl=0.1", "weno5:form=finite-difference:cfl=0.1"])
def test_converge_finds_the_order_without_an_exact_solution(machstem, name):
    case = machstem.case(
        """
        equations = { kind = "advection", velocity = [1, -0.5] }
        grid.cells = [10, 10]
        initial.u = "sin(2*pi*x) * cos(2*pi*y)"
        boundary.all = "periodic"
        time.end = 0.25
    """
    )
    rows = study(
        machstem, f"converge {case} --cells 15,30,60", "convergence.csv", ranks=2, set=scheme(name)
    )
    assert float(rows[-1]["l1_order"]) == pytest.approx(5, abs=0.25)


def test_compare_gives_each_variant_its_own_keys(machstem):
    variants = ["ccrweno", "muscl:limiter=minmod:cfl=0.2"]
    words = f"compare sod --cells 40,80 --schemes {','.join(variants)}"
    rows = study(machstem, words, "comparison.csv", ranks=2)
    profiles = list(csv.DictReader((machstem.folder / "study/profiles.csv").open()))
    for variant, row in zip(variants, rows[1::2]):
        alone = machstem.run("sod", set=scheme(variant) | {"grid.cells": 80})
        assert (row["scheme"], int(row["steps"])) == (variant, alone.summary["steps"])
        assert float(row["l1"]) == pytest.approx(l1(alone), rel=1e-10)
        line = [float(point["rho"]) for point in profiles if point["scheme"] == variant]
        assert line == pytest.approx(alone.fields["rho"], rel=1e-10)


def test_compare_outlives_a_scheme_that_fails(machstem):
    words = "compare toro-123 --cells 50 --schemes ccrweno:positivity=false,muscl"
    rows = study(machstem, words, "comparison.csv", set={"time.mesh_ratio": 0.1}, expect=3)
    assert [row["scheme"] for row in rows] == ["muscl"]


@pytest.mark.parametrize(
    "name, limits",
    [
        ("ccrweno-classic", [0.29, 0.21, 0.17]),
        ("ccrweno", [0.4, 0.38, 0.38]),
        ("cweno4", [0.48, 0.47, 0.46]),
        ("first-order", [1, 0.5, 0.333]),
        ("weno5", [1.43, 0.715, 0.477]),
    ],
)
def test_analyze_gives_the_known_stability_limits(machstem, name, limits):
    figures = analysis(machstem, name)
    assert [figures[f"stable_cfl_{d}d"] for d in (1, 2, 3)] == pytest.approx(limits, abs=0.01)


def test_analyze_gives_the_thesiss_closed_forms(machstem):
    figures = analysis(machstem, "ccrweno-classic:d1=2")
    assert figures["subcell_truncation"] == pytest.approx(-3 / 256 * 51 / 3)
    assert figures["midpoint_truncation"] == pytest.approx(-9 / 4480 * 57 / 3)
    assert figures["critical_d1"] == pytest.approx(65 / 61)


@pytest.mark.parametrize("cfl, a", [(0.1, 0.2), (0.36, 0.2053 - 1.6 * 0.36**4)])
def test_analyze_gives_the_row_that_ccrweno_chooses(machstem, cfl, a):
    figures = analysis(machstem, f"ccrweno --cfl {cfl}")
    assert figures["off_diagonal"] == pytest.approx(a)
    assert figures["condition_number"] == pytest.approx(1 / (1 - 4 * a))
    assert figures["subcell_truncation"] == pytest.approx(-45 / 16 * (5 / 24 - a))
    assert figures["midpoint_truncation"] == pytest.approx(-720 * 5 / 7168)


def test_analyze_gives_the_dispersion_of_the_upwind_scheme(machstem):
    rows = study(machstem, "analyze first-order --cfl 0.5", "dispersion.csv")[:-1]
    columns = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
    assert columns["amplification"] == pytest.approx(np.cos(columns["wavenumber"] / 2))
    assert columns["phase_speed"] == pytest.approx(1)


def test_the_characteristic_transform_makes_a_small_jump_diagonal(machstem):
    figures = analysis(machstem, "jump --left 1,0.3,0.1,1 --right 1.0001,0.3,0.1,1")
    assert figures["left_dominance_before"] < 0.5 < 0.999 < figures["left_dominance_after"]


def test_bench_accounts_for_its_time_and_memory(machstem):
    words = "bench --case vortex --cells 256 --schemes ccrweno,weno5 --seconds 0 --json speed.json"
    machstem.command(*words.split(), ranks=2, set={"time.max_steps": 4})
    central, upwind = json.loads((machstem.folder / "speed.json").read_text())["results"]
    assert [(r["steps"], r["stages"], r["ranks"]) for r in (central, upwind)] == [
        (4, 1, 2),
        (4, 3, 2),
    ]
    assert central["phase_seconds"]["solve"] > 0 == upwind["phase_seconds"]["solve"]
    assert upwind["ns_per_cell_stage"] == pytest.approx(1e9 * upwind["seconds"] / (256**2 * 12))
    assert upwind["bytes_per_cell"] > 3 * 4 * 8


@pytest.mark.parametrize(
    "words, message",
    [
        ("converge sod --cells 100", "two grids"),
        ("converge sod --cells 100,50", "rising order"),
        ("compare sod", "needs schemes"),
        ("compare sod --schemes ccrweno,wneo5", "did you mean 'weno5'"),
        ("compare sod --schemes ccrweno:flux=roe", "scheme.flux"),
        ("analyze cip", "no single amplification factor"),
        ("analyze jump --left 1,0,1 --right 1,0,-1", "positive"),
        ("bench --dimensions 4", "1, 2 and 3"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(machstem, words, message):
    assert message in the_error(machstem.command(*words.split(), expect=2))
    assert not (machstem.folder / "out").exists()
