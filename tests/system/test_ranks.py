"""The answer does not depend on the number of ranks, or on the linear solver."""

import pytest
from checks import the_error
from flows import difference, scheme

MIXED_2D = """
    grid.cells = [37, 31]
    source.gravity = [0.3, -1]
    time = { end = 1, max_steps = 10 }
    [initial]
    rho = "1 + 0.3*sin(5*x + y) + (x + 0.4*y < 0.6 ? 2 : 0)"
    u = "x < 0.5 ? -3 : 3"
    v = "0.4*x"
    p = "(x - 0.3)^2 + (y - 0.3)^2 < 0.03 ? 20 : 0.01"
    [boundary]
    x_lower = "wall"
    x_upper = { kind = "state", rho = 1, u = -0.5, p = "1 + t" }
    y_lower = [{ where = "x < 0.4", kind = "initial" }, { kind = "wall" }]
    y_upper = "outflow"
"""
CASES = {
    "mixed": (MIXED_2D, {}, (2, 3, 4, 9)),
    "periodic, wide blocks": (
        MIXED_2D,
        {"boundary": {"all": "periodic"}, "grid.cells": [5, 375]},
        (2, 3),
    ),
    "3d": (
        MIXED_2D,
        {
            "boundary.z": "periodic",
            "initial.w": "sin(6*z)",
            "initial.u": "x - y",
            "initial.p": "x + y + z < 1 ? 5 : 1",
            "grid.cells": [13, 11, 9],
            "source.gravity": [0.3, -1, 1],
            "time.max_steps": 4,
        },
        (8,),
    ),
}
TOLERANCES = {
    "ccrweno": 1e-11,
    "crweno5": 1e-11,
    "crweno5:variables=conserved:form=finite-difference": 1e-11,
    "ccrweno-classic:limiter=hr4": 1e-9,
    "ccrweno-dual": 1e-11,
    "weno5": 0,
    "muscl:corrector=limit-fluxes": 0,
    "cweno5": 0,
}


@pytest.mark.parametrize("variant", TOLERANCES)
@pytest.mark.parametrize("case", CASES)
def test_rank_counts_agree(machstem, case, variant):
    text, settings, counts = CASES[case]
    serial = machstem.run_text(text, set=settings | scheme(variant))
    for ranks in counts if ":" not in variant and "-" not in variant else counts[-1:]:
        parallel = machstem.run_text(text, set=settings | scheme(variant), ranks=ranks)
        assert difference(serial.fields, parallel.fields) <= TOLERANCES[variant], ranks
        assert parallel.summary["limited_cells"] == serial.summary["limited_cells"]


@pytest.mark.parametrize("case", ["riemann2d-03", "riemann2d-12", "sedov-2d"])
def test_round_off_between_ranks_does_not_grow_in_a_whole_run(machstem, case):
    serial, parallel = (machstem.run(case, set={"grid.cells": [64, 64]}, ranks=n) for n in (1, 2))
    assert difference(serial.fields, parallel.fields) < 1e-11


@pytest.mark.parametrize("name", ["ccrweno", "crweno5", "ccrweno-classic"])
@pytest.mark.parametrize(
    "options",
    [
        "-compact_ksp_type gmres -compact_pc_type bjacobi",
        "-ksp_type bcgs -pc_type asm",
        "-compact_ksp_type gmres",
    ],
)
def test_stock_solvers_give_the_same_answer(machstem, name, options):
    settings = scheme(name) | {
        "grid.cells": [13, 18],
        "boundary": {"x": "wall", "y": "periodic"},
        "time.max_steps": 4,
    }
    default = machstem.run_text(MIXED_2D, set=settings)
    stock = machstem.run_text(MIXED_2D, set=settings, ranks=2, petsc=options.split())
    assert "warning" not in stock.stderr
    assert 0 < difference(default.fields, stock.fields) < 1e-8


def test_a_solver_that_does_not_converge_is_a_failure(machstem):
    result = machstem.run(
        "sod", petsc="-compact_pc_type none -compact_ksp_max_it 2".split(), ranks=2, expect=3
    )
    assert "did not converge" in the_error(result)


def test_an_unknown_solver_is_bad_input(machstem):
    assert "gmress" in the_error(
        machstem.run("sod", petsc=["-ksp_type", "gmress"], ranks=2, expect=2)
    )


@pytest.mark.parametrize("ranks", [2, 3])
def test_the_unit_tests_that_take_any_rank_count_pass(machstem, ranks):
    machstem.program = machstem.program.parent / "tests" / "unit_tests"
    result = machstem.command("--gtest_filter=*OnAnyRanks*", "--gtest_color=no", ranks=ranks)
    assert result.stdout.count("[  PASSED  ]") == ranks
    assert "[  PASSED  ] 0 tests" not in result.stdout


def test_the_count_of_limited_cells_does_not_depend_on_the_ranks(machstem):
    case = {"grid.cells": [60, 22], "time.end": 0.03}
    counts = {machstem.run("double-mach", set=case, ranks=n).summary["limited_cells"]
              for n in (1, 2, 3)}
    assert len(counts) == 1 and counts != {0}
