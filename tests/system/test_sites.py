"""The scripts and the build on systems that differ from this one, whose tools are imitated."""

import json
import os
import shlex
import shutil
import subprocess

import pytest
from checks import call, wait_until
from conftest import PROGRAM, ROOT, faults, is_running


@pytest.fixture
def site(tmp_path):
    """Runs a command with some tools replaced by shell scripts, which may note things in $LOG."""

    def run(*words, tools, **variables):
        (tmp_path / "bin").mkdir(exist_ok=True)
        for name, text in tools.items():
            (tmp_path / "bin" / name).write_text(f"#!/bin/bash\n{text}\n")
            (tmp_path / "bin" / name).chmod(0o755)
        log = tmp_path / "log"
        log.write_text("")
        variables |= {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}", "LOG": str(log)}
        result = subprocess.run(words, env=variables, capture_output=True, text=True, cwd=tmp_path)
        result.log = log.read_text()
        return result

    return run


@pytest.mark.parametrize(
    "working, chosen, expected",
    [
        ("default pmix pmi2", "", "default"),  # Cray, say
        ("pmix", "", "pmix"),
        ("pmi2", "", "pmi2"),
        ("pmix", "cray_shasta", "default"),  # srun reads the variable itself
        ("", "", "default"),  # whose complaint the user then sees
    ],
)
def test_the_site_s_mpi_interface_comes_first(site, working, chosen, expected):
    srun = """[[ $* =~ --mpi=([a-z0-9]+) ]]; interface=${BASH_REMATCH[1]:-default}
              [[ $* == *--version ]] || echo "$interface" >>"$LOG"
              [[ " $WORKING " == *" $interface "* ]]"""
    result = site("bash", ROOT / "cluster/double-mach.sbatch", tools={"srun": srun, "scontrol": ""},
                  WORKING=working, SLURM_MPI_TYPE=chosen, SLURM_NTASKS="8",
                  SLURM_JOB_NUM_NODES="2", MACHSTEM_CLUSTER=str(ROOT / "cluster"))  # fmt: skip
    assert result.log == expected + "\n"


def test_tasks_are_counted_over_unequal_nodes(site):
    result = site("bash", ROOT / "cluster/double-mach.sbatch",
                  tools={"mpirun": 'echo "$1 $2"', "scontrol": ""}, MACHSTEM_LAUNCHER="mpirun",
                  SLURM_TASKS_PER_NODE="128(x8),64,2(x3)",
                  MACHSTEM_CLUSTER=str(ROOT / "cluster"))  # fmt: skip
    assert result.stdout == "-n 1094\n"
    assert result.returncode == 4 and "no completed run" in result.stderr  # since nothing ran


OLD_ENV = '[[ $1 != --* ]] && exec /usr/bin/env "$@"'  # that of coreutils 8.30


@pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb")
def test_the_display_needs_no_new_coreutils_and_outlasts_the_signal(site):
    connect = "import ctypes; assert ctypes.CDLL('libX11.so.6').XOpenDisplay(None)"
    rank = f"""server=$(($(cat $LOG))); echo $server; kill -USR1 $server; sleep 0.3
               python3 -c "{connect}" && kill -USR1 $server && sleep 0.3 && kill -0 $server"""
    tools = {"env": OLD_ENV, "Xvfb": f'echo $$ >"$LOG"; exec {shutil.which("Xvfb")} "$@"'}
    result = site(ROOT / "cluster/with-display", "sh", "-c", rank, tools=tools)
    assert result.returncode == 0, result.stderr
    wait_until(lambda: not is_running(int(result.stdout)), 30, pause=0.05)


@pytest.mark.skipif(not shutil.which("xauth"), reason="needs xauth")
def test_a_display_that_does_not_start_says_why(site):
    tools = {"Xvfb": "echo no fonts >&2; exit 1"}
    result = site(ROOT / "cluster/with-display", "echo", "ran", tools=tools)
    assert (result.returncode, result.stdout) == (2, "") and "no fonts" in result.stderr


def old_ubuntu(cmake):
    offers = "cmake) v=3.22.1;; libfmt-dev) v=8.1.1+ds1;; libtoml*) v='(none)';; *) v=4:99;;"
    return {
        "cmake": f"echo cmake version {cmake}",
        "dpkg-query": "exit 1",
        "apt-cache": f'case $2 in {offers} esac; echo "  Candidate: $v"',
        "apt-get": 'echo "$1" >>"$LOG"',
        "sudo": '"$@"',
    }


@pytest.mark.parametrize("cmake", ["3.22.1", "4.1.0"])
def test_bootstrap_names_all_that_is_too_old_before_it_installs(site, cmake):
    result = site(ROOT / "bootstrap", tools=old_ubuntu(cmake))
    assert (result.returncode, result.log) == (1, "update\n")
    assert ("cmake is 3.22.1, and 3.25 or newer" in result.stderr) == (cmake == "3.22.1")
    assert "libfmt-dev is 8.1.1" in result.stderr and "not offer libtoml" in result.stderr
    assert "petsc" not in result.stderr


NAN_TEST = """
#include "machstem/core/pack.hpp"
int main(int count, char**) {
  const double nan = machstem::sqrt(-1.0 * count);
  const bool sees_nan = nan * 0 != 0, keeps_order = (1e17 + count) - 1e17 == 0;
  return sees_nan && keeps_order ? 0 : 1;
}"""


@pytest.mark.parametrize("flag", ["-Ofast", "-ffast-math"])
def test_a_site_s_fast_math_is_undone(tmp_path, flag):
    entries = json.loads((PROGRAM.parent / "compile_commands.json").read_text())
    entry = next(entry for entry in entries if entry["file"].endswith("cli/program.cpp"))
    compiler, *words = shlex.split(entry["command"])
    flags = [word for word in words[: words.index("-o")] if not word.startswith("-O")]
    (tmp_path / "nan.cpp").write_text(NAN_TEST)
    call(compiler, "-O2", flag, *flags, "nan.cpp", cwd=tmp_path)  # where CXXFLAGS would stand
    call(tmp_path / "a.out")
    late = subprocess.run([compiler, *flags, "-ffast-math", "-E", "-o", "text", "nan.cpp"],
                          cwd=tmp_path, capture_output=True, text=True)  # fmt: skip
    assert "Fast math would hide NaNs" in late.stderr


def test_a_program_linked_with_fast_math_keeps_its_subnormals(machstem):
    start_up = call("gcc", "-print-file-name=crtfastmath.o").strip()  # what such a link adds
    call("gcc", "-shared", start_up, "-o", machstem.folder / "fast.so")
    preload = faults() | {"LD_PRELOAD": str(machstem.folder / "fast.so")}
    result = machstem.run("sine-advection", set={"initial.u": "1e-300 * 1e-10", "time.end": 0},
                          env=preload)  # fmt: skip
    assert result.fields["u"] == pytest.approx(1e-310, rel=1e-6, abs=0)
