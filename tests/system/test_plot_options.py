"""machstem plot with options, and on stretched grids, bodies and large snapshots."""

import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import matplotlib
import numpy as np
import pytest
from checks import the_error
from conftest import ROOT
from PIL import Image, ImageSequence

sys.path.insert(0, str(ROOT / "src/plot"))
from machstem_plot import traces, views  # noqa: E402
from machstem_plot.errors import PlotError  # noqa: E402
from machstem_plot.request import Request  # noqa: E402

TURBO = matplotlib.colormaps["turbo"]


def write_snapshot(folder, number, edges, time=0.0, **arrays):
    """Each array is a function of the cell centres."""
    folder.mkdir(exist_ok=True)
    centres = np.meshgrid(*((e[1:] + e[:-1]) / 2 for e in edges[::-1]), indexing="ij", sparse=True)
    with h5py.File(folder / f"snapshot_{number:05}.h5", "w") as file:
        file.attrs.update(title="made up", scheme="none", time=time)
        file.update(zip("xyz", edges))
        for name, function in arrays.items():
            file[name] = function(*centres[::-1]) + np.zeros([len(e) - 1 for e in edges[::-1]], "f")
    return folder


@pytest.fixture
def ramps(tmp_path):
    """In 3D, with p = x + 10 y + 100 z + 1000 t."""
    edges = [np.linspace(0, 1, 9), np.linspace(0, 1, 7)**2, np.linspace(0, 2, 6)]
    for number, t in enumerate([0, 0.5, 1]):
        write_snapshot(tmp_path / "ramps", number, edges, t, rho=lambda x, y, z: 1 + t,
                       p=lambda x, y, z: x + 10 * y + 100 * z + 1000 * t)
    return tmp_path / "ramps"


def drawn(folder, **options):
    plain = {"fields": [], "time": None, "line": {}, "slice": {}, "limits": None, "movie": False}
    [picture] = views.plot(Request(folder, **plain | options))
    return picture.name, picture.figure.axes


def share_of(image, colour):
    pixels = np.asarray(image.convert("RGB")) / 255
    return np.mean(abs(pixels - colour[:3]).max(axis=2) < 0.05)


def test_lines_and_slices_are_interpolated_at_the_chosen_time(ramps):
    name, [axes] = drawn(ramps, fields=["P"], time=0.4, line={"z": 0.7, "y": 0.3})
    x, p = axes.lines[0].get_data()
    assert (name, axes.get_xlabel(), axes.get_ylabel()) == ("p_y0.3_z0.7_t0.5", "x", "p")
    np.testing.assert_allclose(p, x + 3 + 70 + 500)

    name, [axes] = drawn(ramps, fields=["p"], slice={"y": 0.5}, limits=(-1, 2))
    assert (name, axes.get_ylabel(), axes.images[0].get_clim()) == ("p_y0.5", "z", (-1, 2))
    np.testing.assert_allclose(axes.images[0].get_array(),
                               x + 1005 + 100 * np.linspace(0.2, 1.8, 5)[:, None])


def test_cells_keep_their_edges_and_bodies_are_blanked(machstem):
    edges = [np.linspace(0, 1, 21)**2, np.linspace(0, 1, 11)]
    folder = write_snapshot(machstem.folder / "body", 0, edges, solid=lambda x, y: y < 0.2,
                            rho=lambda x, y: np.where(y < 0.2, 1e6, 1 + (x < 0.25)))
    machstem.command("plot", folder, "--field", "rho")
    image = Image.open(folder / "rho.png")
    dense, light, body = (share_of(image, c) for c in (TURBO(1.0), TURBO(0.0), 3 * (0.75,)))
    assert np.array([dense, body]) / light == pytest.approx([1 / 3, 1 / 3], rel=0.06)
    _, [axes] = drawn(folder, fields=["rho"])
    outline = np.concatenate([part for lines in axes.collections for part in lines.get_segments()])
    assert np.allclose(outline[:, 1], 0.2) and np.ptp(outline[:, 0]) == 1


def test_a_large_snapshot_keeps_a_line_one_cell_wide(tmp_path):
    edges = [np.linspace(0, 4, 8193), np.linspace(0, 1, 2049)]
    folder = write_snapshot(tmp_path, 0, edges, rho=lambda x, y: np.arange(8192) == 4001)
    _, [axes] = drawn(folder, fields=["rho"])
    values = axes.images[0].get_array()
    assert values.shape == (2048, 2048) and axes.images[0].get_clim() == (0, 1)
    assert (values[:, 1000] == 0.25).all() and values.sum() == 0.25 * 2048


@pytest.mark.parametrize("suffix", [".mp4", ".gif"])
def test_a_film_has_every_frame_on_one_scale(machstem, ramps, suffix):
    if suffix == ".mp4" and not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")
    folder = ramps.rename(machstem.folder / "-a b:%d 'é'")
    path = {"PATH": "", "MACHSTEM_PYTHON": sys.executable} if suffix == ".gif" else {}
    result = machstem.command("plot", f"./{folder.name}", "--movie", "--slice", "z=1", env=path)
    *progress, name = result.stdout.splitlines()
    assert progress[-1] == "frame 3 of 3" and Path(name).name == "rho_z1" + suffix
    if suffix == ".mp4":
        subprocess.run(["ffmpeg", "-i", machstem.folder / name, machstem.folder / "%d.png"],
                       check=True, capture_output=True)
        frames = [Image.open(path) for path in sorted(machstem.folder.glob("*.png"))]
    else:
        frames = [one.copy() for one in ImageSequence.Iterator(Image.open(machstem.folder / name))]
    assert len(frames) == 3
    for frame, level in zip(frames, [0.0, 0.5, 1.0]):
        assert share_of(frame, TURBO(level)) > 0.5


def test_a_failed_encoder_leaves_no_film(machstem, ramps):
    machstem.case("#!/bin/sh\necho no such codec; exit 1\n", "ffmpeg").chmod(0o755)
    path = {"PATH": str(machstem.folder), "MACHSTEM_PYTHON": sys.executable}
    failed = machstem.command("plot", ramps, "--movie", env=path, expect=4)
    assert "ffmpeg failed: no such codec" in the_error(failed)
    assert {path.suffix for path in ramps.iterdir()} == {".h5"}


def test_forces_are_drawn_by_direction_and_body(tmp_path):
    (tmp_path / "forces.csv").write_text(
        'time,"a, b_x","a, b_y",_fin_x,_fin_y\n0,1,2,3,4\n1,5,6,7,8\n')
    [picture] = traces.plot_forces(tmp_path)
    along_x, along_y = picture.figure.axes
    assert [text.get_text().strip() for text in along_x.get_legend().texts] == ["a, b", "_fin"]
    assert [list(line.get_ydata()) for line in along_y.lines] == [[2, 6], [4, 8]]


@pytest.mark.parametrize("options, cause", [
    ({"fields": ["vort"]}, "there is no 'vort', only p, rho, schlieren"),
    ({"time": 7}, "the snapshots run from t = 0 to 1"),
    ({"line": {"y": 0.5}}, "a 3D run takes --line y=0.5,z=0.5"),
    ({"slice": {"z": 3}}, "the domain runs from 0 to 2 in z"),
])
def test_a_request_that_the_run_cannot_meet_is_named(ramps, options, cause):
    with pytest.raises(PlotError, match=cause):
        drawn(ramps, **options)


def test_a_mistaken_option_is_named(machstem, ramps):
    refused = machstem.command("plot", ramps, "--range", "-1,-2", expect=2)
    assert "LOW below HIGH" in the_error(refused)
