"""Installations: a moved prefix, and a program built against the library."""

import math
import os
import shutil

import numpy as np
import pytest
from checks import assert_runs_and_plots, call, the_error, unpack_release
from conftest import PROGRAM, ROOT

BUILD = PROGRAM.parent


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    call("cmake", "--install", BUILD, "--component", "solver", "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


def test_a_moved_installation_uses_its_own_files(machstem, prefix):
    assert_runs_and_plots(machstem, prefix)
    assert not any(path.is_symlink() for path in (prefix / "share").rglob("*"))
    shutil.copy(ROOT / "cases/sod.toml", prefix / "share/machstem/cases/only-here.toml")
    machstem.command("check", "only-here")
    assert [path.name for path in prefix.rglob("*.hpp")] == ["machstem.hpp"]


def test_a_missing_catalyst_plugin_is_named_before_the_run(machstem, prefix):
    machstem.program = prefix / "bin/machstem"
    result = machstem.run("sod", ranks=2, set={"catalyst.script": "pictures"}, expect=2)
    assert "machstem-catalyst.so is missing" in the_error(result) and not result.snapshots


@pytest.fixture(scope="module", params=["installed", "released"])
def example(prefix, tmp_path_factory, request):
    source = prefix / "share/doc/machstem/examples/shallow-water"
    if request.param == "released":
        source = unpack_release(tmp_path_factory.mktemp("release")) / "examples/shallow-water"
    build = tmp_path_factory.mktemp("example")
    cache = (BUILD / "CMakeCache.txt").read_text()
    flags = cache.split("\nCMAKE_CXX_FLAGS:STRING=")[1].splitlines()[0]  # a sanitizer's, say
    call("cmake", "-S", source, "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}",
         env=os.environ | {"CXXFLAGS": f"{flags} -Wall -Wextra -Werror"})  # fmt: skip
    call("cmake", "--build", build)
    return build / "shallow-water", source / "dam-break.toml"


def stoker_depth(x, t, deep=2.0, shallow=1.0, g=9.81):
    """The exact dam break on a wet bed."""
    low, high = shallow, deep
    for _ in range(60):
        h = (low + high) / 2
        u = 2 * (math.sqrt(g * deep) - math.sqrt(g * h))
        behind_bore = (h - shallow) * math.sqrt(g * (h + shallow) / (2 * h * shallow))
        low, high = (h, high) if u > behind_bore else (low, h)
    fan = np.maximum(2 * math.sqrt(g * deep) - x / t, 0) ** 2 / (9 * g)
    return np.where(x < t * h * u / (h - shallow), np.clip(fan, h, deep), shallow)


def test_shallow_water_converges_to_the_exact_dam_break(machstem, example):
    machstem.program, case = example
    errors = []
    for cells in (200, 800):
        result = machstem.run(case, ranks=2, set={"grid.cells": [cells]})
        x = -5 + (np.arange(1000 * cells) + 0.5) / (100 * cells)
        exact = stoker_depth(x, 0.8).reshape(cells, -1).mean(axis=1)
        errors.append(abs(result.fields["h"] - exact).mean())
        assert result.summary["errors"]["h"]["l1"] == pytest.approx(errors[-1], rel=0.1)
    assert errors[0] < 3e-3 and errors[1] < errors[0] / 3


def test_shallow_water_has_walls_two_dimensions_and_pictures(machstem, example):
    machstem.program, case = example
    basin = {"grid.cells": [40, 40], "grid.lower": [-5, -5], "grid.upper": [5, 5], "time.end": 3,
             "initial.h": "1 + exp(-x^2 - y^2)"}  # fmt: skip
    result = machstem.run(case, ranks=2, set=basin)
    volume = result.history["total_h"]
    np.testing.assert_allclose(volume, volume[0], rtol=1e-13)
    assert abs(result.fields["hu"]).max() > 0.05
    np.testing.assert_allclose(result.fields["hu"], -result.fields["hu"][:, ::-1], atol=1e-9)
    machstem.command("plot", result.folder)
    assert (result.folder / "h.png").exists()
