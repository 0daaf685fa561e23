"""Means, slices, boxes and spectra, against exact values and the snapshots."""

import shutil
import time

import numpy as np
import pytest
import xarray
from checks import the_error, wait_for_file
from large_runs import shell_power, view
from levels import finest

WAVE = {"grid": {"cells": [16, 24, 20], "upper": [1, 2, 1]}, "boundary.all": "periodic",
        "define.wave": "1 + 0.2*sin(2*pi*(x - t))*cos(pi*y) + 0.1*cos(2*pi*z)",
        "initial": {"rho": "wave", "u": 1, "p": 1}, "time.end": 0.1}
BLAST = {"grid.cells": [32, 24], "boundary.all": "periodic", "refine.levels": 2, "time.end": 0.03,
         "initial": {"rho": 1, "p": "(x - 0.4)^2 + (y - 0.55)^2 < 0.01 ? 10 : 1"}}
DISC = {"body": [{"distance": "sqrt((x - 0.7)^2 + (y - 0.5)^2) - 0.15"}]}


def run(machstem, case, views, *arguments, **options):
    return machstem.run_text("", *arguments, set=case | {"view": views}, **options)


def joined(values, by):
    for axis in range(values.ndim):
        starts = np.arange(0, values.shape[axis], by)
        counts = np.diff(np.r_[starts, values.shape[axis]])
        values = (np.add.reduceat(values, starts, axis).T
                  / counts.reshape([-1] + [1] * axis)).T
    return values


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("ranks", [1, 4])
def test_views_of_a_smooth_flow(machstem, ranks):
    result = run(machstem, WAVE | {"output.derived.twice": "2*rho"}, [
        {"name": "profile", "mean": ["x", "y"], "fields": ["rho", "twice", "mach"]},
        {"name": "all", "mean": ["x", "y", "z"]},
        {"name": "cut", "slice": {"y": 0.3}},
        {"name": "seam", "slice": {"z": 0, "x": 0.5}},
        {"name": "box", "box": {"lower": [0.26, 0.5, -1], "upper": [0.5, 1, 0.31]}},
        {"name": "coarse", "level": -3},
        {"name": "part", "box": {"upper": [0.5, 2, 1]}, "mean": "x", "slice": {"y": 1}},
    ], ranks=ranks)
    rho, z, x = (result.snapshot()[name] for name in ("rho", "z_centre", "x_centre"))
    profile = view(result, "profile")
    assert list(profile["time"]) == [0, 0.1] and profile["step"][1] == result.summary["steps"]
    np.testing.assert_allclose(profile["rho"][-1],
                               1 + 0.1 * np.sinc(1 / 20) * np.cos(2 * np.pi * z),
                               atol=1e-5)
    assert_close(profile["twice"], 2 * profile["rho"])
    assert_close(view(result, "all")["rho"], 1)
    exact = (1 + 0.2 * np.sin(2 * np.pi * (x - 0.1)) * np.cos(0.3 * np.pi)
             + 0.1 * np.cos(2 * np.pi * z)[:, None])
    np.testing.assert_allclose(view(result, "cut")["rho"][-1], exact, atol=0.003)
    assert_close(view(result, "cut")["rho"][-1], 0.9 * rho[:, 3] + 0.1 * rho[:, 4])
    assert_close(view(result, "seam")["rho"][-1], rho[[0, -1], :, 7:9].mean((0, 2)))
    assert np.array_equal(view(result, "box")["rho"][-1], rho[:7, 6:12, 4:8])
    assert_close(view(result, "box")["x"], [0.25, 0.3125, 0.375, 0.4375, 0.5])
    assert_close(view(result, "coarse")["rho"][-1], joined(rho, 8))
    assert_close(view(result, "part")["rho"][-1], rho[:, 11:13, :8].mean((1, 2)))


@pytest.mark.parametrize("ranks", [1, 3])
def test_spectra_are_those_of_numpy_and_satisfy_parseval(machstem, ranks):
    rough = WAVE | {"initial.rho": "wave + 0.1*random()", "time.end": 0.01}
    result = run(machstem, rough, [
        {"name": "xyz", "spectrum": ["x", "y", "z"]}, {"name": "xz", "spectrum": ["x", "z"]},
        {"name": "y", "spectrum": "y"},
        {"name": "cut", "spectrum": ["y", "z"], "slice": {"x": 1 / 32}},
        {"name": "coarse", "spectrum": ["x", "y"], "level": -1}], ranks=ranks)
    rho = result.fields["rho"]
    for name, values, lengths in [("xyz", rho, [1, 2, 1]), ("xz", rho, [1, None, 1]),
                                  ("y", rho, [None, 2, None]), ("cut", rho[..., 0], [1, 2]),
                                  ("coarse", joined(rho, 2), [None, 2, 1])]:
        power = view(result, name)["rho"][-1]
        np.testing.assert_allclose(power, shell_power(values, lengths), rtol=1e-9, atol=1e-20)
        assert_close(power.sum(), np.mean(values ** 2))


@pytest.mark.parametrize("ranks", [1, 3])
def test_views_use_the_finest_cells(machstem, ranks):
    square = {"fields": ["square"]}
    result = run(machstem, BLAST | {"output.derived.square": "p^2"}, [square | keys for keys in (
        {"name": "fine", "level": 2}, {"name": "middle", "level": 1}, {"name": "root"},
        {"name": "mean", "mean": "x", "level": 2, "box": {"lower": [17 / 128, 0]}},
        {"name": "power", "spectrum": ["x", "y"], "level": 2},
        {"name": "line", "slice": {"y": 0.55}, "level": 2})], ranks=ranks)
    fine = finest(result.snapshots[-1], "square")
    assert np.abs(joined(fine, 4) / result.fields["square"] - 1).max() > 0.01
    for name, expected in [("fine", fine), ("middle", joined(fine, 2)), ("root", joined(fine, 4)),
                           ("mean", fine[:, 17:].mean(1))]:
        assert_close(view(result, name)["square"][-1], expected)
    np.testing.assert_allclose(view(result, "power")["square"][-1], shell_power(fine, [1, 1]),
                               rtol=1e-9)
    assert_close(view(result, "line")["square"][-1][25:45],
                 (0.7 * fine[52] + 0.3 * fine[53])[25:45])


def test_a_slice_of_a_linear_field_is_exact_on_every_level(machstem):
    places = [0.25, 0.26, 0.37, 0.5, 0.51, 0.74]
    case = BLAST | {"boundary.all": "wall", "output.derived.height": "y", "time.end": 0}
    views = [{"name": f"at{k}", "slice": {"y": y}, "fields": "height", "level": 1}
             for k, y in enumerate(places)]
    result = run(machstem, case, views, ranks=4)
    for k, y in enumerate(places):
        assert_close(view(result, f"at{k}")["height"], y)


@pytest.mark.parametrize("grid", [{}, {
    "grid.coordinates": "axisymmetric", "grid.stretch.y": "(s + s^2)/2", "boundary.y": "wall"}])
def test_means_leave_bodies_out_and_weigh_by_volume(machstem, grid):
    result = run(machstem, BLAST | DISC | grid | {"refine.levels": 1, "output.integrals.one": 1}, [
        {"name": "mean", "mean": ["x", "y"]}, {"name": "whole"}], ranks=2)
    history = result.history
    assert_close(view(result, "mean")["rho"][-1], history["total_rho"][-1] / history["one"][-1])
    assert np.array_equal(np.isnan(view(result, "whole")["p"][-1]), result.fields["fluid"] == 0)


def test_views_and_maps_change_no_step(machstem):
    case = BLAST | DISC | {"refine.levels": 1,
                           "equations": {"kind": "navier-stokes", "viscosity": 0.01}}
    plain = machstem.run_text("", set=case)
    watched = run(machstem, case | {"output.maps.spin": {"max": "vorticity"}},
                  [{"interval": 0.007, "mean": "x", "fields": ["vorticity"]}])
    for name in ("history.csv", "forces.csv"):
        assert (plain.folder / name).read_bytes() == (watched.folder / name).read_bytes()
    times = plain.history["time"]
    due = np.unique([0, *times[np.searchsorted(times, 0.007 * np.arange(1, 5))], 0.03])
    assert np.array_equal(view(watched)["time"], due)


def test_kills_lose_no_record_and_double_none(machstem):
    case = {"grid.cells": [24, 8], "boundary.all": "periodic", "time.end": 40,
            "initial": {"rho": "2 + sin(2*pi*x)", "u": 1, "p": 1}, "checkpoint.interval": 0.7,
            "view": [{"interval": 0.01, "mean": "y"}]}
    whole = view(machstem.run_text("", set=case))
    assert len(whole["time"]) > 1024  # so the file has had to grow
    for pause in np.random.default_rng(1).uniform(0.15, 0.4, 6):
        job = machstem.start(machstem.case(""), "--restart", set=case, out="killed")
        wait_for_file(job, "checkpoint_*.h5")
        time.sleep(pause)
        job.kill()
        job.wait(None)
    result = machstem.run_text("", "--restart", set=case, out="killed")
    assert result.stderr == ""
    for name, values in view(result).items():
        assert np.array_equal(values, whole[name]), name


def test_a_changed_view_sets_the_old_one_aside(machstem):
    case = WAVE | {"checkpoint.interval": 1}
    run(machstem, case, [{"name": "a", "mean": "x"}, {"name": "b", "mean": "x"}], out="run")
    result = run(machstem, case | {"time.end": 0.15},
                 [{"name": "a", "mean": "x"}, {"name": "b", "mean": "y"}], "--restart", out="run")
    assert list(view(result, "a")["time"]) == [0, 0.1, 0.15]
    assert list(view(result, "b")["time"]) == [0.1, 0.15]
    assert (result.folder / "superseded_1/view_b.h5").is_file()
    shutil.copy(result.folder / "view_a.h5", result.folder / "view_mine.h5")
    machstem.run_text("", "--overwrite", set=WAVE, out="run")
    assert [path.name for path in result.folder.glob("view_*")] == ["view_mine.h5"]


DRAWN = [{"name": "profile", "mean": ["x", "z"], "interval": 0.02, "fields": ["rho"],
          "integrals": {"moment": "y*rho"}},
         {"name": "power", "spectrum": ["x", "z"], "fields": ["rho"]},
         {"name": "cut", "slice": {"y": 1}, "interval": 0.04, "fields": ["rho", "p"]},
         {"name": "total", "mean": ["x", "y", "z"]}, {"name": "box", "level": -1, "fields": "rho"}]


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_xarray_opens_views(machstem, engine):
    folder = run(machstem, WAVE | {"output.precision": "single"}, DRAWN).folder
    for name, dimensions in [("profile", ["y_centre"]), ("power", ["wavenumber"]), ("total", []),
                             ("cut", ["z_centre", "x_centre"])]:
        with xarray.open_dataset(folder / f"view_{name}.h5", engine=engine) as data:
            assert data.rho.dims == ("time", *dimensions) and data.rho.dtype == np.float32
            assert 0.1 < float(data.rho.sel(time=0.1).max()) < 1.4


def test_plot_draws_and_films_views(machstem):
    folder = run(machstem, WAVE, DRAWN).folder
    machstem.command("plot", folder)
    assert {path.stem for path in folder.glob("view_*.png")} == {
        "view_profile", "view_profile_rho", "view_power", "view_cut_rho", "view_cut_p",
        "view_total", "view_box_rho"}
    film = machstem.command("plot", folder, "--view", "cut", "--field", "rho", "--movie")
    assert film.stdout.split()[-1].startswith(str(folder / "view_cut_rho."))
    assert "only box, cut" in the_error(machstem.command("plot", folder, "--view", "cat", expect=2))


@pytest.mark.parametrize("keys, message", [
    ({"mean": "z"}, "view.mean"), ({"slice": {"y": 2}}, "outside the grid"),
    ({"spectrum": "y"}, "y is not periodic"), ({"level": 1}, "up to refine.levels"),
    ({"spectrum": "x", "level": -3}, "cannot halve"), ({"name": "a/b"}, "view.name"),
    ({"mean": "x", "slice": {"x": 0.5}}, "that of the slice"), ({"fields": ["rh"]}, "'rho'"),
    ({"mean": "x", "integrals": {"a": "x*rho"}}, "no value here"),
    ({"derived": {"a": 1}}, "has none"),
    ({"spectrum": "x", "integrals": {"a": "rho"}}, "keeps no direction"),
    ({"box": {"lower": [2, 0]}}, "holds nothing"), ({"interval": 1e-9}, "the limit is"),
])
def test_a_view_that_makes_no_sense_is_refused(machstem, keys, message):
    case = {"grid.cells": [20, 8], "boundary.x": "periodic", "initial": {"rho": 1, "p": 1},
            "time.end": 1}
    assert message in the_error(run(machstem, case, [keys], expect=2))
