"""The Debian package, and the instruction sets of the libraries in it."""

import platform
import re
import shutil

import pytest
from checks import assert_runs_and_plots, call, the_error
from conftest import PROGRAM

BUILD = PROGRAM.parent
LEVELS = {"x86-64": "-AVX512F,-AVX2", "x86-64-v3": "-AVX512F", "x86-64-v4": ""}  # what to hide
CASE = {"grid.cells": [64, 16], "time.end": 0.02}
OLD_PROCESSOR = ["qemu-x86_64", "-cpu", "Nehalem"]

has_all_levels = pytest.mark.skipif(
    not (BUILD / "glibc-hwcaps").exists(), reason="run ./bootstrap test-package"
)
emulates = pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which(OLD_PROCESSOR[0]), reason="needs qemu-user"
)


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    if not shutil.which("dpkg-shlibdeps"):
        pytest.skip("not a Debian build machine")
    folder = tmp_path_factory.mktemp("package")
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder)
    (file,) = folder.glob("machstem_*.deb")
    call("dpkg-deb", "--extract", file, folder / "root")
    return file


@pytest.fixture
def installed(machstem, package):
    machstem.program = package.parent / "root/usr/bin/machstem"
    return machstem


def hiding(level):
    return {"GLIBC_TUNABLES": f"glibc.cpu.hwcaps={LEVELS[level]}"}


def runs_here(level):
    return level == "x86-64" or f"{level} (supported" in call("ld.so", "--help")


def test_the_package_runs_and_plots(machstem, package):
    depends = call("dpkg-deb", "--field", package, "Depends")
    assert "libpetsc" in depends and "python3-h5py" in depends and "paraview" not in depends
    assert_runs_and_plots(machstem, package.parent / "root/usr")


@has_all_levels
@pytest.mark.parametrize("level, width", zip(LEVELS, [2, 4, 8]))
def test_the_loader_takes_the_best_library_and_all_agree(installed, level, width):
    if not runs_here(level):
        pytest.skip(f"this processor is older than {level}")
    assert f"vector width {width}" in installed.command("--version", env=hiding(level)).stdout
    result = installed.run("double-mach", ranks=2, set=CASE, env=hiding(level))
    baseline = installed.run("double-mach", set=CASE, env=hiding("x86-64"))
    assert result.summary["instruction_set"] == level
    assert result.fields["rho"] == pytest.approx(baseline.fields["rho"], rel=1e-9)


@has_all_levels
@emulates
def test_the_package_runs_on_a_processor_without_avx(installed):
    result = installed.run("double-mach", set=CASE, wrap=OLD_PROCESSOR)
    assert result.summary["instruction_set"] == "x86-64" and result.summary["time"] == 0.02


@has_all_levels
def test_ranks_with_different_libraries_are_refused(installed):
    if not runs_here("x86-64-v3"):
        pytest.skip("this processor runs only one of the libraries")
    program, installed.program = installed.program, "mpirun"
    hidden = ["env", "{}={}".format(*hiding("x86-64").popitem())]
    result = installed.command("-np", 1, program, "list", ":", "-np", 1, *hidden, program, "list",
                               expect=2)  # fmt: skip
    assert "rank 1 that for x86-64 (" in the_error(result)


@emulates
@pytest.mark.parametrize("fit_ranks", [0, 1])
def test_a_processor_that_lacks_the_build_s_instructions_is_told_so(machstem, fit_ranks):
    newest = BUILD / "glibc-hwcaps/x86-64-v3"
    environment = {"LD_LIBRARY_PATH": str(newest)} if newest.exists() else {}
    if "set: x86-64-v" not in machstem.command("--version", env=environment).stdout:
        pytest.skip("this build runs on any processor")
    machstem.program = "mpirun"
    fit = ["-np", 1, PROGRAM, "run", "sod", ":"] * fit_ranks
    result = machstem.command(*fit, "-np", 2 - fit_ranks, *OLD_PROCESSOR, PROGRAM, "run", "sod",
                              env=environment, expect=2)  # fmt: skip
    assert re.search(r"lacks (AVX|SSE4A), ", the_error(result)) and "MACHSTEM_ARCH" in result.stderr
