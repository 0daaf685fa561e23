"""What shared file systems and other MPI-IO libraries do, imitated on one machine."""

import os
import shutil
import signal
import subprocess

import numpy as np
import pytest
from checks import assert_same_run, the_error, wait_for_file, wait_until
from conftest import PROGRAM, faults

ENDLESS = {"time.end": 1e6}
PRIVATE = ["unshare", "--map-root-user", "--mount", "--uts"]
ON_ANOTHER_NODE = [*PRIVATE, "sh", "-c", 'hostname elsewhere && exec "$@"', "sh"]

needs_namespaces = pytest.mark.skipif(
    subprocess.run([*PRIVATE, "true"]).returncode != 0, reason="this user may not make namespaces"
)


def start_endless_run(machstem, locks):
    job = machstem.start("sine-advection", set=ENDLESS, out="run", wrap=ON_ANOTHER_NODE,
                         env=faults(FAULT_LOCKS=locks))  # fmt: skip
    wait_for_file(job, "run.xdmf")
    return job


@needs_namespaces
@pytest.mark.parametrize("locks", ["", "local", "refused"])
def test_a_run_on_another_node_keeps_its_folder(machstem, locks):
    first = start_endless_run(machstem, locks)
    second = machstem.run("sod", "--overwrite", out="run", env=faults(FAULT_LOCKS=locks), expect=2)
    assert "another run is writing into run from elsewhere" in the_error(second)
    first.process.terminate()
    assert first.wait(expect=75).fields.keys() == {"u"} and not list(first.folder.glob(".*"))


@needs_namespaces
def test_a_silent_run_loses_its_folder_and_stops_if_it_wakes(machstem):
    first = start_endless_run(machstem, "refused")
    os.kill(first.process.pid, signal.SIGSTOP)
    second = machstem.start("sod", "--overwrite", set=ENDLESS, out="run",
                            env=faults(FAULT_LOCKS="refused"))  # fmt: skip
    wait_until(lambda: "euler" in (second.folder / "case.toml").read_text(), pause=0.05)
    os.kill(first.process.pid, signal.SIGCONT)
    assert "another run has taken over run" in the_error(first.wait(expect=4))
    second.process.terminate()
    assert "rho" in second.wait(expect=75).fields


@needs_namespaces
def test_a_folder_that_the_nodes_do_not_share_is_refused(machstem):
    (machstem.folder / "scratch").mkdir()
    own_disk = '[ "$OMPI_COMM_WORLD_RANK" = 0 ] || mount -t tmpfs none scratch; exec "$@"'
    machstem.program = shutil.which("unshare")
    job = machstem.launch("--map-root-user", "--mount", "sh", "-c", own_disk, "sh", PROGRAM, "run",
                          "sod", ranks=2, out="scratch/run",
                          env={"OMPI_MCA_btl_vader_single_copy_mechanism": "none"})  # fmt: skip
    assert "shared file system" in the_error(job.wait(expect=4, timeout=120))
    assert not any(job.folder.iterdir())


@pytest.mark.parametrize("library", ["ompio", "^ompio"])  # the other one is ROMIO
def test_a_colon_may_stand_in_the_folder_s_name(machstem, library):
    case = {"grid.cells": [48, 16], "time.end": 0.01, "checkpoint.interval": 1}
    options = {"ranks": 2, "set": case, "env": {"OMPI_MCA_io": library}}
    plain = machstem.run("double-mach", **options)
    assert_same_run(machstem.run("double-mach", out="at 12:30/nfs:run", **options), plain)


def traced(machstem, *arguments, **options):
    trace = machstem.folder / "trace"
    trace.write_text("")
    machstem.run(*arguments, env=faults(FAULT_TRACE=str(trace)), **options)
    return [line.split() for line in trace.read_text().splitlines()]


def test_mpi_io_creates_the_files_so_that_striping_hints_act(machstem):
    lines = traced(machstem, "sod", ranks=2, set={"checkpoint.interval": 1})
    assert [line[0] for line in lines if line[0] != "read"] == ["new"] * 3


@pytest.mark.parametrize(
    "case, cells, variables", [("double-mach", [2048, 16], 4), ("explosion-3d", [512, 7, 9], 5)]
)
def test_a_checkpoint_is_read_once_whatever_the_blocks(machstem, case, cells, variables):
    settings = {"grid.cells": cells, "time.max_steps": 2}
    assert "ranks: 4 as 4 x 1" in machstem.command("check", case, "--ranks", 4, set=settings).stdout
    size = 8 * variables * np.prod(cells)
    for purpose in ("read back", "restart"):
        lines = traced(machstem, case, "--restart", ranks=4, set=settings, out="run")
        reads = np.array([line[1:] for line in lines if line[0] == "read"], dtype=int)
        assert size <= reads[:, 0].sum() < 1.05 * size, purpose
        if purpose == "read back":  # one request each, and up to two for the counters themselves
            assert reads[:, 1].max() <= 3
