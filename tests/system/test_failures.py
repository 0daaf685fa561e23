"""A failure on one rank ends them all, and names its cause."""

import shutil

import pytest
from checks import assert_same_run, the_error, wait_until
from conftest import faults

CASE = {"grid.cells": [48, 16], "time.end": 0.02, "checkpoint.interval": 0.008}
LOST_WRITE = "cannot write"

# The function, its call that fails, the rank, how it fails; the exit status, and the cause.
FAILURES = {
    "start-up, in PETSc": ("PetscInitialize 1 1 code", 2, "PETSc: Out of memory"),
    "start-up, of the grid": ("DMSetUp 1 0 code", 2, "PETSc: Out of memory"),
    "a step, in PETSc": ("KSPSolve 9 2 code", 2, "PETSc: Out of memory"),
    "a step, out of memory": ("KSPSolve 9 1 memory", 2, "out of memory"),
    "a step, with an Error": ("KSPSolve 9 1 error", 3, "a lone error"),
    "a step, in MPI": ("KSPSolve 9 1 mpi", 4, "MPI failed: MPI_ERR_ARG"),
    "output, creating": ("H5Fcreate 2 1 code", 4, LOST_WRITE),
    "output, of an attribute": ("H5Acreate2 30 0 code", 4, LOST_WRITE),
    "output, of an array": ("H5Dwrite 12 2 code", 4, LOST_WRITE),
    "output, out of memory": ("H5Dwrite 12 1 memory", 2, "out of memory"),
    "output, closing": ("H5Fclose 3 1 code", 4, LOST_WRITE),
    "shut-down": ("PetscFinalize 1 1 code", 2, "PETSc: Out of memory"),
}


@pytest.fixture(scope="module")
def unbroken(shared_machstem):
    return shared_machstem.run("double-mach", ranks=3, set=CASE)


@pytest.fixture(scope="module")
def failing_jobs(shared_machstem):
    """Started a few ahead of their tests, since a lone rank waits some seconds for company."""
    jobs = {}

    def job_for(name):
        names = list(FAILURES)
        for ahead in names[names.index(name):][:2]:
            if ahead not in jobs:
                jobs[ahead] = shared_machstem.start("double-mach", ranks=3, set=CASE,
                                                    env=faults(FAULT=FAILURES[ahead][0]))
        return jobs[name]

    return job_for


@pytest.mark.parametrize("name", FAILURES)
def test_a_lone_failure_ends_the_job_and_loses_nothing(machstem, failing_jobs, unbroken, name):
    fault, status, cause = FAILURES[name]
    job = failing_jobs(name)
    message = the_error(job.wait(expect=status, timeout=120))
    assert f"rank {fault.split()[2]} on " in message and cause in message
    wait_until(lambda: not job.members(), 30)
    finished = machstem.run("double-mach", "--restart", ranks=3, set=CASE, out=job.folder)
    assert finished.stderr == ""
    assert_same_run(finished, unbroken)


def test_a_killed_rank_ends_the_job(machstem):
    job = machstem.start("double-mach", ranks=3, set=CASE, env=faults(FAULT="KSPSolve 9 1 crash"))
    assert job.wait(expect=None, timeout=120).status != 0
    wait_until(lambda: not job.members(), 30)


def test_a_checkpoint_that_one_rank_cannot_read_back_is_not_kept(machstem):
    result = machstem.run("double-mach", ranks=3, set=CASE, env=faults(FAULT="H5Dread 2 1 code"),
                          expect=4)  # fmt: skip
    assert "when read back" in the_error(result)
    assert result.summary["status"] == "failed" and not result.checkpoints


@pytest.mark.parametrize("fault", ["H5Fopen 1 2 code", "H5Dread 3 1 code"])
def test_all_ranks_pass_over_a_checkpoint_that_one_cannot_read(machstem, unbroken, fault):
    folder = shutil.copytree(unbroken.folder, machstem.folder / "run")
    earlier, newest = unbroken.checkpoints
    options = {"ranks": 3, "set": CASE, "out": folder, "env": faults(FAULT=fault)}
    refused = machstem.run("double-mach", "--restart", folder / newest.name, expect=2, **options)
    assert newest.name in the_error(refused)
    result = machstem.run("double-mach", "--restart", **options)
    assert newest.name in result.stderr and f"from {folder / earlier.name}" in result.stdout
    assert_same_run(result, unbroken)


def test_a_restart_without_memory_on_one_rank_leaves_the_checkpoints(machstem, unbroken):
    folder = shutil.copytree(unbroken.folder, machstem.folder / "run")
    result = machstem.run("double-mach", "--restart", ranks=3, set=CASE, out=folder, expect=2,
                          env=faults(FAULT="H5Dread 1 2 memory"))  # fmt: skip
    assert "out of memory" in the_error(result)
    assert_same_run(result, unbroken)
    assert len(result.checkpoints) == 2


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    "options, status, name",
    [("-log_view :nodir/l.txt", 4, "nodir/l.txt"), ("-options_file nothere", 2, "nothere")],
)
def test_a_file_that_only_rank_0_opens_is_named_before_the_run(machstem, ranks, options, status,
                                                               name):  # fmt: skip
    job = machstem.start("sod", ranks=ranks, petsc=options.split())
    assert name in the_error(job.wait(expect=status, timeout=120))
    assert not job.folder.exists()


def test_a_log_that_can_be_written_is(machstem):
    machstem.run("sod", ranks=2, petsc=["-log_view", ":log.txt"])
    assert "ms_exchange" in (machstem.folder / "log.txt").read_text()
