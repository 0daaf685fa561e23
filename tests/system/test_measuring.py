"""Probes, derived fields, integrals and time averages."""

import csv
import json
import shutil
import signal
import subprocess
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from checks import assert_same_run, contents, indexed_times, the_error, wait_for_file
from conftest import PROGRAM, ROOT

FIELDS = ["T", "mach", "entropy", "divergence", "vorticity", "q_criterion", "schlieren"]
PLACES = [[5.31, 4.62], [5, 6], [9.99, 0]]  # inside a cell, on a corner, and on the periodic seam
EVERYTHING = {
    "output.fields": FIELDS,
    "output.derived": {"swirl": "x*v - y*u"},
    "output.integrals": {"mass": "rho", "enstrophy": "vorticity^2/2"},
    "output.averages": {"start": 0.13, "fields": ["u", "vorticity", "swirl"]},
    "probe": [{"at": place} for place in PLACES],
}


def vortex(x, y, t):
    """The exact solution of the bundled case."""
    rx, ry = (x - t) % 10 - 5, (y - t) % 10 - 5
    swirl = 5 / (2 * np.pi) * np.exp((1 - rx**2 - ry**2) / 2)
    rho = (1 - swirl**2 / 7)**2.5
    return {"rho": rho, "u": 1 - ry * swirl, "v": 1 + rx * swirl, "p": rho**1.4}


def arrays_of(path):
    with h5py.File(path) as file:
        return dict(file.attrs) | {name: array[()] for name, array in file.items()}


def centres(snapshot):
    axes = [snapshot[f"{axis}_centre"] for axis in "zyx" if axis in snapshot]
    return np.meshgrid(*axes, indexing="ij")[::-1]


def header(path):
    with path.open(newline="") as file:
        return next(csv.reader(file))


def exact_fields(state, places, gas_constant):
    """Derivatives by complex steps, which are exact to round-off."""
    n, w = len(places), state(*places)
    nudged = [state(*(x + 1e-30j * (d == e) for e, x in enumerate(places))) for d in range(n)]
    g = np.array([[one[name].imag * 1e30 for one in nudged] for name in ["rho", *"uvw"[:n]]])
    density, g = g[0], g[1:]
    strain, rotation = (g + g.swapaxes(0, 1)) / 2, (g - g.swapaxes(0, 1)) / 2
    curl = {"vorticity": g[1, 0] - g[0, 1]} if n == 2 else {
        "vorticity": np.sqrt(2 * (rotation**2).sum((0, 1))), "vorticity_x": g[2, 1] - g[1, 2],
        "vorticity_y": g[0, 2] - g[2, 0], "vorticity_z": g[1, 0] - g[0, 1]}
    return curl | {
        "T": w["p"] / w["rho"] / gas_constant,
        "mach": np.sqrt(sum(w[name]**2 for name in "uvw"[:n]) * w["rho"] / (1.4 * w["p"])),
        "entropy": np.log(w["p"] / w["rho"]**1.4),
        "divergence": np.trace(g),
        "q_criterion": ((rotation**2).sum((0, 1)) - (strain**2).sum((0, 1))) / 2,
        "schlieren": np.sqrt((density**2).sum(0))}


WAVY = {"rho": "2 + sin(x + 2*y - z)", "u": "3 + sin(2*y + z)*cos(x)", "v": "cos(2*x - z) + y*y",
        "w": "sin(x + y)*z", "p": "3 + cos(x*y + z)"}


def wavy(x, y, z=0):
    scope = {"sin": np.sin, "cos": np.cos, "x": x, "y": y, "z": z}
    return {name: eval(formula, scope) for name, formula in WAVY.items()}


@pytest.mark.parametrize("cells, scheme, order, bound", [
    ([32, 24], {"name": "ccrweno"}, 1.9, 1e-3),
    ([16, 12, 14], {"name": "weno5", "form": "finite-difference"}, 2.8, 1e-3)])
def test_fields_converge_up_to_the_boundaries(machstem, cells, scheme, order, bound):
    errors, n = [], len(cells)
    names = FIELDS + [f"vorticity_{axis}" for axis in "xyz" if n == 3]
    for refinement in (1, 2):
        found = machstem.run_text("time.end = 0", ranks=refinement, set={
            "grid.cells": [refinement * count for count in cells], "scheme": scheme,
            "equations.gas_constant": 4, "output.fields": names,
            "initial": {name: WAVY[name] for name in ["rho", *"uvw"[:n], "p"]},
            "define.half": "divergence/2", "output.derived.mixed": "half + x*T + momentum_y",
        }).snapshot()
        x = centres(found)
        exact = exact_fields(wavy, x, 4)
        exact["mixed"] = exact["divergence"] / 2 + x[0] * exact["T"] + found["rho"] * found["v"]
        errors.append(np.array([abs(found[k] - exact[k]).max() for k in [*names, "mixed"]]))
    assert (errors[1] < bound).all() and (errors[1] < errors[0] / 2**order + 1e-13).all()


@pytest.mark.parametrize("scheme", [
    {"name": "ccrweno"}, {"name": "weno5", "form": "finite-difference"}])
def test_probes_follow_the_vortex_at_every_step(machstem, scheme):
    errors = []
    for n in (50, 100):
        result = machstem.run("vortex", set={
            "grid.cells": [n, n], "time.end": 0.5, "scheme": scheme, "probe": EVERYTHING["probe"]})
        table = result.table("probes.csv")
        assert len(table["time"]) == result.summary["steps"] + 1
        assert set(result.history["time"]) <= set(table["time"])
        errors.append(max(abs(table[f"probe{k}_{name}"] - values).max()
                          for k, place in enumerate(PLACES, 1)
                          for name, values in vortex(*place, table["time"]).items()))
    assert errors[1] < 3e-5 and errors[1] < errors[0] / 2**4.5


def test_a_probe_on_a_wall_sees_the_reflected_shock(machstem):
    """Gas at Mach 2 meets a wall. The shock's Mach number M has M - 1/M = 1.2 * 2."""
    mach = 1.2 + np.sqrt(1.2**2 + 1)
    behind = 1 + 7 / 6 * (mach**2 - 1)
    table = machstem.run_text("""
        grid.cells = [200]
        initial = { rho = 1.4, u = 2, p = 1 }
        boundary = { x_lower = "initial", x_upper = "wall" }
        time.end = 0.5
        probe = [{ name = "wall", at = 1 }, { name = "inner", at = 0.8 }]""").table("probes.csv")
    assert table["wall_p"][table["time"] > 0.2] == pytest.approx(behind, rel=0.01)
    assert abs(table["wall_u"]).max() < 1e-7
    arrival = table["time"][np.argmax(table["inner_p"] > (1 + behind) / 2)]
    assert arrival == pytest.approx(0.2 / (mach - 2), abs=0.003)
    assert 1 - 1e-3 < table["inner_p"].min() and table["inner_p"].max() < 1.02 * behind


def test_integrals_match_the_vortex(machstem):
    history = machstem.run("vortex", ranks=2, set={
        "grid.cells": [101, 99], "time.end": 0.3, "output.integrals": {
            "mass": "rho", "clock": "t*x", "enstrophy": "vorticity^2/2",
            "eddy": "((u - stream_x)^2 + (v - stream_y)^2)/2"}}).history
    assert list(history)[-5:] == ["limited_cells", "mass", "clock", "enstrophy", "eddy"]
    np.testing.assert_allclose(history["mass"], history["total_rho"], rtol=1e-14)
    np.testing.assert_allclose(history["clock"], 500 * history["time"], rtol=1e-14)
    np.testing.assert_allclose(history["eddy"], 25 * np.e / (8 * np.pi), rtol=3e-3)
    np.testing.assert_allclose(history["enstrophy"], 25 * np.e / (4 * np.pi), rtol=5e-3)


def test_averages_match_a_travelling_wave(machstem):
    start, end = 0.1234, 0.5
    result = machstem.run_text("""
        grid.cells = [200]
        initial = { rho = "1000 + sin(2*pi*x)", u = 1, p = 1000 }
        boundary.all = "periodic"
        output.derived.clock = "t" """, set={
        "time.end": end, "output.averages": {"start": start, "fields": ["rho", "clock", "p"]}})
    found = arrays_of(result.folder / "averages.h5")
    assert (found["start"], found["time"]) == (start, end)
    times = start + (end - start) * (np.arange(2000) + 0.5) / 2000
    wave = np.sinc(1 / 200) * np.sin(2 * np.pi * (found["x_centre"] - times[:, None]))
    np.testing.assert_allclose(found["rho_mean"], 1000 + wave.mean(axis=0), rtol=0, atol=5e-5)
    np.testing.assert_allclose(found["rho_rms"], wave.std(axis=0), atol=5e-5)
    np.testing.assert_allclose(found["clock_mean"], (start + end) / 2, atol=5e-6)
    assert found["p_rms"].max() < 1e-9
    index = ElementTree.parse(result.folder / "averages.xdmf")
    assert len(index.findall(".//Attribute")) == 6
    drawn = machstem.command("plot", result.folder, "--field", "rho_mean").stdout
    assert drawn.strip().endswith("rho_mean.png")


ANNULUS = """
grid.cells = [40, 30]
grid.upper = [2, 1]
grid.coordinates = "axisymmetric"
grid.stretch = { x = "sinh(s)/sinh(1)", y = "s*(2 + s)/3" }
initial = { rho = 2, u = "x*y^2", v = "y*sin(x)", p = "50 + x + y^2" }
time.end = 0
output = { fields = ["divergence", "vorticity", "q_criterion"], integrals.mass = "rho" }
probe = [{ name = "axis", at = [0.7, 0] }, { name = "off", at = [1.3, 0.4] }]
"""


@pytest.mark.parametrize("form", ["finite-volume", "finite-difference"])
def test_a_stretched_axisymmetric_grid(machstem, form):
    result = machstem.run_text(ANNULUS, ranks=2, set={"scheme": {"name": "weno5", "form": form}})
    found, probes = result.snapshot(), result.table("probes.csv")
    x, r = centres(found)
    strain = (r**2, np.sin(x), np.sin(x))  # along x, along r, and around the axis
    exact = {"divergence": sum(strain), "vorticity": r * np.cos(x) - 2 * x * r,
             "q_criterion": -sum(s**2 for s in strain) / 2 - 2 * x * r**2 * np.cos(x)}
    for name, values in exact.items():
        error = abs(found[name] - values)
        # Beside the axis, a cell's average stands a sixth of its width from its centre.
        assert error[r > 0.2].max() < 1e-3 and error.max() < np.diff(found["y"])[0] / 5, name
    np.testing.assert_allclose(result.history["mass"], 4 * np.pi, rtol=1e-14)
    assert probes["off_v"] == pytest.approx(0.4 * np.sin(1.3), abs=1e-7)
    assert probes["axis_p"] == pytest.approx(50.7, abs=5e-4) and abs(probes["axis_v"]) < 1e-12


def test_bodies_are_left_out(machstem):
    case = machstem.case("""
        grid.cells = [40, 40]
        initial = { rho = "1 + x", u = "1e-3*y", p = 2 }
        body = [{ distance = "sqrt((x - 0.5)^2 + (y - 0.5)^2) - 0.2" }]
        time.end = 1e-3
        output = { fields = ["schlieren"], integrals = { mass = "rho", area = 1 } }
        probe = [{ name = "nose", at = [0.3, 0.5] }]""")
    result = machstem.run(case, ranks=2)
    start = result.snapshot(0)
    np.testing.assert_allclose(result.history["area"], 1 - np.pi * 0.2**2, rtol=1e-6)
    np.testing.assert_allclose(result.history["mass"], result.history["total_rho"], rtol=1e-14)
    fluid = start["fluid"]
    assert fluid.mean() == pytest.approx(result.history["area"][0], rel=1e-13)
    assert not start["schlieren"][fluid == 0].any()
    np.testing.assert_allclose(start["schlieren"][fluid == 1], 1, atol=0.3)
    assert np.median(abs(start["schlieren"][fluid == 1] - 1)) < 1e-11
    assert result.table("probes.csv")["nose_rho"][0] == pytest.approx(1.3, abs=5e-4)
    refused = machstem.command("check", case, set={"probe": [{"at": [0.4, 0.5]}]}, expect=2)
    assert "inside a body" in the_error(refused)


SHORT = {"grid.cells": [40, 36], "time.end": 3, "output.interval": 1, "checkpoint.interval": 0.4}


def assert_same_measurements(found, expected):
    assert_same_run(found, expected)
    assert contents(found.folder)["probes.csv"] == contents(expected.folder)["probes.csv"]
    ours, theirs = (arrays_of(run.folder / "averages.h5") for run in (found, expected))
    for name in theirs.keys() - {"case"}:
        assert np.array_equal(ours[name], theirs[name]), name


@pytest.mark.parametrize("scheme, ranks", [("ccrweno", 4), ("weno5", 2)])
def test_measuring_changes_nothing_and_ranks_agree(machstem, scheme, ranks):
    case = SHORT | {"scheme.name": scheme, "time.end": 0.5}
    plain = machstem.run("vortex", set=case)
    alone, shared = (machstem.run("vortex", ranks=n, set=case | EVERYTHING) for n in (1, ranks))
    for name, values in (plain.fields | plain.history).items():
        assert np.array_equal((alone.fields | alone.history)[name], values), name

    def measured(run):
        means = arrays_of(run.folder / "averages.h5")
        return (run.fields | run.table("probes.csv") | {"enstrophy": run.history["enstrophy"]}
                | {name: means[name] for name in means if name.endswith(("_mean", "_rms"))})

    ours = measured(shared)
    for name, values in measured(alone).items():
        np.testing.assert_allclose(ours[name], values, rtol=1e-11, atol=1e-11, err_msg=name)


def test_a_killed_run_loses_and_doubles_nothing(machstem):
    case = SHORT | EVERYTHING | {
        "time.end": 12, "output.interval": 3, "checkpoint.interval": 1}
    unbroken = machstem.run("vortex", set=case)
    job = machstem.start("vortex", set=case, out="run")
    wait_for_file(job, "snapshot_00001.h5")
    job.kill()
    killed = job.wait(expect=-signal.SIGKILL)
    assert not (killed.folder / "summary.json").exists()
    with (killed.folder / "probes.csv").open("a") as file:
        file.write("11.9,1")  # a row that the kill cut short
    # The older checkpoint, so that rows beyond it are certainly there.
    resumed = machstem.run("vortex", "--restart", killed.checkpoints[0], set=case, out="run")
    assert_same_measurements(resumed, unbroken)


def test_a_restart_may_change_what_is_measured(machstem):
    first = machstem.run("vortex", set=SHORT | EVERYTHING | {"time.end": 1}, out="run")
    before, probes = contents(first.folder), first.table("probes.csv")
    later = SHORT | {
        "time.end": 2, "output.fields": ["mach"], "output.precision": "single",
        "output.integrals": {"heat": "p", "mass": "rho"}, "output.averages": {"start": 0.5},
        "probe": [{"name": "probe2", "at": PLACES[1]}, {"name": "new", "at": [1, 1]}]}
    refused = machstem.run("vortex", "--restart", set=later, out="run", ranks=2, expect=2)
    assert "set output.averages.start to 1 or later" in the_error(refused)
    assert contents(first.folder) == before

    later["output.averages.start"] = 1
    result = machstem.run("vortex", "--restart", set=later, out="run")
    table, history = result.table("probes.csv"), result.history
    assert np.array_equal(table["probe2_p"][:len(probes["time"])], probes["probe2_p"])
    assert np.array_equal(np.isnan(table["new_p"]), table["time"] <= 1)
    assert np.array_equal(np.isnan(history["heat"]), history["time"] <= 1)
    np.testing.assert_allclose(history["mass"], history["total_rho"], rtol=1e-14)
    kept = {path.name: path.read_bytes() for path in result.folder.glob("superseded_*/*")}
    assert kept == {name: before[name] for name in ("probes.csv", "history.csv", "averages.h5")}
    assert indexed_times(result.folder) == [0, 1, 2]
    assert {values.dtype.name for values in result.fields.values()} == {"float32"}
    assert result.fields["rho"].max() == np.float32(history["max_rho"][-1])


ODD = ["a <b> & \"c\", d's; $x^$", "_é %s {0} 流れ"]
ODD_NAMES = {
    "grid.cells": [16, 12], "time.end": 0.2, "output.precision": "single",
    "output.fields": ["vorticity"],
    "output.derived": {json.dumps(name): f"{k + 2}*rho" for k, name in enumerate(ODD)},
    "output.integrals": {json.dumps(name): "p" for name in ODD},
    "probe": [{"name": name, "at": [5, 5]} for name in ODD]}


def test_names_stay_text(machstem):
    first = machstem.run("vortex", set=ODD_NAMES)
    result = machstem.run(first.folder / "case.toml", "--restart")
    assert contents(result.folder)["case.toml"] == contents(first.folder)["case.toml"]
    assert header(result.folder / "history.csv")[-2:] == ODD
    assert header(result.folder / "probes.csv")[1::4] == [f"{name}_rho" for name in ODD]
    index = ElementTree.parse(result.folder / "run.xdmf")
    assert set(ODD) < {entry.get("Name") for entry in index.iter("Attribute")}
    assert np.array_equal(result.fields[ODD[0]], 2 * result.fields["rho"])
    assert indexed_times(result.folder) == [0, 0.2]

    drawn = machstem.command("plot", result.folder, *(f"--field={name}" for name in ODD))
    paths = {machstem.folder / line for line in drawn.stdout.splitlines()}
    assert len(paths) == 2 and all(path.parent == result.folder and path.exists() for path in paths)
    for path in result.snapshots:
        path.unlink()
    drawn = machstem.command("plot", result.folder).stdout
    assert "probes.png" in drawn and "integrals.png" in drawn


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")
def test_paraview_reads_derived_fields_in_single_precision(machstem):
    result = machstem.run("vortex", ranks=2, set=ODD_NAMES)
    subprocess.run(["pvpython", ROOT / "tests/system/paraview/describe.py", result.folder],
                   check=True, env=machstem.environment)
    for found in json.loads((result.folder / "described.json").read_text()):
        for name in ["vorticity", *ODD]:
            assert np.array_equal(found[name], result.fields[name].ravel()), name


@pytest.mark.skipif(not (PROGRAM.parent / "machstem-catalyst.so").exists(), reason="no plugin")
def test_catalyst_sees_derived_fields(machstem):
    script = machstem.case("""
import os
from machstem_catalyst.fields import value_range
from paraview import simple
flow = simple.TrivialProducer(registrationName="input")
def catalyst_execute(info):
    ranges = [value_range(flow, name, info.time) for name in ("vorticity", "swirl")]
    # In one write, which that of another rank cannot interrupt.
    os.write(1, "ranges {} {} {} {}\\n".format(*ranges[0], *ranges[1]).encode())
""", "ranges.py")
    result = machstem.run("vortex", ranks=2, set=EVERYTHING | {
        "grid.cells": [24, 24], "time.end": 0.2, "catalyst.script": script})
    *_, line = (line for line in result.stdout.splitlines() if line.startswith("ranges"))
    expected = [end(result.fields[name])
                for name in ("vorticity", "swirl") for end in (np.min, np.max)]
    assert list(map(float, line.split()[1:5])) == expected


@pytest.mark.parametrize("change, cause", [
    ({"output.derived.RHO": "1"}, "'RHO' collides with the array 'rho'"),
    ({"output.derived.x_centre": "1"}, "collides with the array 'x_centre'"),
    ({"output.derived.mach": "1"}, "collides with the array 'mach'"),
    ({"output.derived.u_rms": "1", "output.averages.start": 0}, "collides with the array 'u_rms'"),
    ({"output.derived": {'"../a"': "1"}}, "for part of a path"),
    ({"output.integrals.total_rho": "1"}, "collides with the column 'total_rho'"),
    ({"output.integrals": {'"=A1"': "1"}}, "a spreadsheet would take"),
    ({"output.integrals": {'"a\\nb"': "1"}}, "line break"),
    ({"probe": [{"name": n, "at": [1, 1]} for n in "aA"]}, "'A_rho' collides with the column"),
    ({"probe.at": [1, 11]}, "y = 11 lies outside the grid"),
    ({"output.fields": ["vorticty"]}, "did you mean 'vorticity'"),
    ({"output.fields": ["mach", "Mach"]}, "listed twice"),
    ({"define.mach": 2, "output.fields": "mach", "output.derived.a": "mach"}, "is both in"),
    ({"define.spin": "vorticity", "initial.u": "spin"}, "which has no value here"),
])
def test_mistakes_are_named(machstem, change, cause):
    assert cause in the_error(machstem.command("check", "vortex", set=change, expect=2))
