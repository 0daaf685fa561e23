"""Options for PETSc: which ones reach the solver, and what the run says of them."""

import select

import pytest
from checks import assert_same_run, the_error

GMRES = "-ksp_type gmres -pc_type bjacobi -ksp_rtol 1e-3"
GMRES_FILE = GMRES.replace(" -", "\n-")
SHORT = {"grid.cells": [64], "time.end": 0.05}


@pytest.fixture(scope="module")
def plain(shared_machstem):
    return shared_machstem.run("sod", ranks=2, set=SHORT)


@pytest.mark.parametrize("source", ["PETSC_OPTIONS", ".petscrc"])
def test_another_program_s_options_leave_the_solver_alone(machstem, plain, source):
    if source == ".petscrc":
        machstem.case(GMRES_FILE, source)
    result = machstem.run("sod", ranks=2, set=SHORT, env={source: GMRES})
    assert_same_run(result, plain)
    assert "solver_options" not in result.summary
    assert result.stderr.count("was not used") == 3 and "-compact_pc_type" in result.stderr


@pytest.mark.parametrize("way", ["typed", "file", "environment"])
def test_options_for_the_solver_are_used_and_recorded(machstem, plain, way):
    prefixed = GMRES.replace("-ksp", "-compact_ksp").replace("-pc", "-compact_pc")
    machstem.case(GMRES_FILE, "options")
    given = {"typed": {"petsc": GMRES.split()}, "file": {"petsc": ["-options_file", "options"]},
             "environment": {"env": {"PETSC_OPTIONS": prefixed}}}  # fmt: skip
    result = machstem.run("sod", ranks=2, set=SHORT, **given[way])
    assert result.stderr == "" and (result.fields["rho"] != plain.fields["rho"]).any()
    recorded = result.summary["solver_options"]
    assert sorted(recorded.split()) == sorted(prefixed.split()) and recorded in result.stdout


def test_a_misspelt_option_leaves_the_solver_alone(machstem, plain):
    result = machstem.run("sod", ranks=2, set=SHORT, petsc=["-compact_ksp_tpye", "gmres"])
    assert_same_run(result, plain)
    assert "solver_options" not in result.summary


@pytest.mark.parametrize(
    "command, scheme",
    [("run", "ccrweno"), ("run", "weno5"), ("converge --cells 50,100", "ccrweno")],
)
def test_a_misspelt_option_is_named_while_the_run_is_young(machstem, command, scheme):
    options = "-pc_type bjacobi -sub_pc_type lu -compact_sub_pc_tpye ilu".split()
    job = machstem.launch(*command.split(), "sine-advection",
                          set={"time.end": 1e6, "scheme.name": scheme}, petsc=options)  # fmt: skip
    assert select.select([job.process.stderr], [], [], 120)[0] and job.process.poll() is None
    job.kill()
    warnings = job.wait(expect=None).stderr
    assert scheme == "weno5" or warnings.count("\n") == 1
    assert ("-compact_sub_pc_tpye" if scheme == "ccrweno" else "was not used") in warnings


def test_systems_beyond_the_range_of_petsc_s_indices(machstem):
    machstem.program = machstem.program.parent / "tests" / "unit_tests"
    result = machstem.command("--gtest_filter=HugeSystem.*", "--gtest_color=no", ranks=2)
    assert result.stdout.count("[       OK ] HugeSystem.IsSolvedByDefault") == 2


def test_check_foresees_a_system_that_petsc_s_solvers_cannot_index(machstem):
    case = {"scheme.name": "ccrweno-classic", "grid.cells": [512] * 3}
    arguments = ("check", "explosion-3d", "--ranks", 4096)
    if "1290^3" not in machstem.command(*arguments, set=case).stdout:
        pytest.skip("this PETSc has 64-bit indices")
    refused = machstem.command(*arguments, set=case, petsc=["-ksp_type", "gmres"], expect=2)
    assert "64-bit indices" in the_error(refused)
