"""initial.file: snapshots of other grids, and profiles in CSV files."""

import h5py
import numpy as np
import pytest
from checks import contents, the_error
from conftest import faults

SMOOTH = """
grid = { cells = [32, 24], upper = [2, 1] }
define.wave = "sin(pi*x + 1) * cos(2*pi*y + 0.5)"
initial = { rho = "1 + 0.5*wave", u = "sin(2*pi*y)", v = "wave^2", p = "2 + cos(pi*x)" }
time.end = 0
"""
BARE = """
grid.cells = [8]
initial = { rho = 1, p = 1 }
time.end = 0
"""


def totals(result, row):
    return {name: column[row] for name, column in result.history.items() if "total_" in name}


def start_from(machstem, case, source, cells, **options):
    changes = {"initial.file": source, "grid.cells": cells, "time.end": 0}
    return machstem.run(case, set=changes | options.pop("set", {}), **options)


@pytest.mark.parametrize("ratio", [1.5, 0.75])
def test_smooth_flow_is_regridded_at_fifth_order(machstem, ratio):
    case, errors = machstem.case(SMOOTH), []
    for cells in ([64, 64], [128, 128]):
        source = machstem.run(case, set={"grid.cells": cells})
        new_cells = [int(ratio * n) for n in cells]
        found = start_from(machstem, case, source.snapshots[0], new_cells)
        truth = machstem.run(case, set={"grid.cells": new_cells})
        errors.append(max(abs(found.fields[k] - truth.fields[k]).max() for k in truth.fields))
        assert totals(found, 0) == pytest.approx(totals(source, 0), rel=1e-14, abs=1e-15)
    assert errors[1] < 6e-7 and np.log2(errors[0] / errors[1]) > 5


@pytest.mark.parametrize("case, coarse, fine, end", [
    ("leblanc", [90], [407], 3), ("double-mach", [60, 15], [153, 11], 0.1),
    ("explosion-3d", [10, 11, 12], [21, 17, 24], 0.1)])
def test_shocks_keep_their_totals_and_their_range_on_any_ranks(machstem, case, coarse, fine, end):
    source = machstem.run(case, set={"grid.cells": coarse, "time.end": end})
    found = start_from(machstem, case, source.snapshots[-1], fine, ranks=2, set={
        "time.end": end, "time.max_steps": 2})
    size = max(map(abs, totals(source, -1).values()))
    assert totals(found, 0) == pytest.approx(totals(source, -1), rel=1e-13, abs=1e-15 * size)
    alone = start_from(machstem, case, source.snapshots[-1], fine)
    for name, values in alone.fields.items():
        assert np.array_equal(values, found.snapshot(0)[name])
    for name in ("rho", "p"):
        assert alone.fields[name].min() > 0.95 * source.fields[name].min()
        assert alone.fields[name].max() < 1.02 * source.fields[name].max()


def test_a_contact_keeps_its_pressure_and_velocity(machstem):
    case = machstem.case(SMOOTH)
    disc = {"rho": "(x - 1)^2 + (y - 0.5)^2 < 0.1 ? 1000 : 1", "u": 3, "v": -2, "p": 5}
    source = machstem.run(case, set={"initial": disc})
    found = start_from(machstem, case, source.snapshots[0], [75, 59]).fields
    for name in "uvp":
        np.testing.assert_allclose(found[name], disc[name], rtol=1e-11)
    assert 1 - 1e-9 < found["rho"].min() and found["rho"].max() < 1000 + 1e-6


def test_a_smooth_dip_to_near_vacuum_stays_positive(machstem):
    with h5py.File(machstem.folder / "dip.h5", "w") as file:
        file["rho"] = file["p"] = 1e-9 + np.linspace(-1, 1, 21)**2
        file["u"] = np.zeros(21)
    found = start_from(machstem, machstem.case(BARE), "dip.h5", [210])
    assert found.fields["rho"].min() > 0 and found.fields["p"].min() > 0
    assert totals(found, 0)["total_rho"] == pytest.approx(1e-9 + 11 / 30, rel=1e-14)


def test_a_file_may_have_unequal_cells(machstem):
    def means(edges):
        return 2 + np.diff(edges**5) / np.diff(edges) / 5 + np.diff(edges**2) / np.diff(edges)

    with h5py.File(machstem.folder / "stretched.h5", "w") as file:
        file["x"] = np.sinh(2 * np.linspace(0, 1, 601)) / np.sinh(2)
        file["rho"], file["u"], file["p"] = means(file["x"][:]), np.zeros(600), np.ones(600)
    found = start_from(machstem, machstem.case(BARE), "stretched.h5", [1000])
    np.testing.assert_allclose(found.fields["rho"], means(found.snapshot()["x"]), rtol=1e-11)


@pytest.mark.parametrize("coordinates, cells, new_cells", [
    ("axisymmetric", [30, 40], [41, 67]), ("spherical", [40], [67])])
def test_a_radius_and_stretching_keep_the_totals(machstem, coordinates, cells, new_cells):
    case, r = machstem.case(BARE), "xy"[len(cells) - 1]
    flow = {"grid.coordinates": coordinates, "initial.rho": f"2 + cos(3*{r}) + x^2"}
    source = machstem.run(case, set=flow | {"grid.cells": cells, "grid.stretch.x": "s*(1 + s)/2"})
    flow[f"grid.stretch.{r}"] = "sinh(2*s)/sinh(2)"
    found = start_from(machstem, case, source.snapshots[0], new_cells, set=flow)
    assert totals(found, 0) == pytest.approx(totals(source, 0), rel=1e-14)
    truth = machstem.run(case, set=flow | {"grid.cells": new_cells})
    np.testing.assert_allclose(found.fields["rho"], truth.fields["rho"], atol=1e-6)


def test_the_fluid_is_carried_into_the_rim_of_a_body(machstem):
    radius = np.hypot(*np.meshgrid(*2 * [np.arange(20) - 9.5])) / 20
    with h5py.File(machstem.folder / "disc.h5", "w") as file:
        file["solid"] = 1.0 * (radius < 0.3)
        for name, inside, outside in (("rho", 0.1, 2), ("u", 0, 3), ("v", 0, 0), ("p", 0.1, 1)):
            file[name] = np.where(radius < 0.3, inside, outside)
    found = start_from(machstem, machstem.case(BARE), "disc.h5", [50, 50], ranks=2).snapshot()
    radius = np.hypot(*np.meshgrid(found["x_centre"] - 0.5, found["y_centre"] - 0.5))
    np.testing.assert_allclose(found["u"][radius > 0.28], 3, rtol=1e-9)
    assert abs(found["u"][radius < 0.05]).max() < 1e-9


def test_1d_is_extruded_to_2d_and_2d_to_3d(machstem):
    line = machstem.run("sod", set={"grid.cells": [40]})
    case = machstem.case(BARE)
    plane = start_from(machstem, case, line.snapshots[-1], [40, 9])
    for name, values in line.fields.items():
        np.testing.assert_allclose(plane.fields[name], np.tile(values, (9, 1)), rtol=1e-14)
    assert not plane.fields["v"].any()

    flow = machstem.run("riemann2d-03", set={"grid.cells": [14, 12], "time.end": 0.1})
    flat = start_from(machstem, case, flow.snapshots[-1], [21, 18])
    solid = start_from(machstem, case, flow.snapshots[-1], [21, 18, 32], ranks=2)
    for name, values in flat.fields.items():
        np.testing.assert_allclose(solid.fields[name], np.tile(values, (32, 1, 1)), atol=1e-13)
    assert not solid.fields["w"].any()
    refused = start_from(machstem, case, solid.snapshots[0], [21, 18], expect=2)
    assert "(21 x 18 x 32), which does not fit a 2D grid" in the_error(refused)


@pytest.mark.parametrize("cells, new_cells, ranks", [
    ([192, 192], [200, 150], 4), ([250_000], [2500], 2)])
def test_the_ranks_together_read_the_file_once(machstem, cells, new_cells, ranks):
    with h5py.File(machstem.folder / "ramp.h5", "w") as file:
        ramp = 1 + (np.arange(cells[0]) + 0.5) / cells[0] + np.zeros(cells[::-1])
        file.update({"rho": ramp, "p": ramp} | {name: 0 * ramp for name in "uv"[:len(cells)]})
        file.update({axis: np.linspace(0, 1, n + 1) for axis, n in zip("xy", cells)})
    trace = machstem.folder / "trace"
    found = start_from(machstem, machstem.case(BARE), "ramp.h5", new_cells, ranks=ranks,
                       env=faults(FAULT_TRACE=str(trace))).snapshot()
    assert abs(found["rho"] - 1 - found["x_centre"]).max() < 1e-12
    reads = [int(line.split()[1]) for line in trace.read_text().splitlines() if "read" in line]
    size = 8 * ((2 + len(cells)) * np.prod(cells) + sum(cells))
    assert size <= sum(reads) < 1.15 * size


def test_a_run_s_own_table_starts_another_as_its_snapshot_does(machstem):
    source = machstem.run("sod", set={"grid.cells": [50]})
    for cells in (50, 125):
        table = start_from(machstem, "sod", source.folder / "solution.csv", [cells],
                           ranks=cells // 50)
        stored = start_from(machstem, "sod", source.snapshots[-1], [cells])
        for name, values in stored.fields.items():
            np.testing.assert_allclose(table.fields[name], values, rtol=1e-12, atol=1e-14)


PROFILE = "x,rho,u,p\n0,1,0.5,1\n0.5,2,0.5,1.5\n0.5,0.25,0.5,1e-1\n1,0.25,0.5,0.1\n"
SAVED_AS = {
    "plain": PROFILE.encode(),
    "continental": PROFILE.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode(
        "utf-8-sig"),
    "unicode text": PROFILE.replace(",", "\t").encode("utf-16"),
    "titled": ("Tube n° 3, x; p\n\n" + PROFILE + ",,,\n").encode("cp1252"),
    "numpy": ("# " + PROFILE.replace(",", "   ")).encode(),
    "reordered": b'"Pressure [Pa]",note,U (m/s), X ,RHO\n0.1,"a, b",+.5,1,0.25\n0.1,,.5,.5,0.25\n'
                 b"1.5,,.5,.5,2\n1,,5.0D-01,0,1",
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_points_of_a_profile_are_joined_by_lines(machstem, form):
    path = machstem.case(SAVED_AS[form], "profile.csv")
    found = start_from(machstem, machstem.case(BARE), path, [9]).fields
    x = (np.arange(9) + 0.5) / 9
    for name, slope, right in (("rho", 2, 0.25), ("p", 1, 0.1), ("u", 0, 0.5)):
        left = 0.5 if name == "u" else 1
        expected = np.where(x < 0.5, left + slope * x, right)
        expected[4] = (left + slope * (0.5 - 1 / 36) + right) / 2  # the jump halves this cell
        np.testing.assert_allclose(found[name], expected, rtol=1e-13)


def test_a_profile_may_give_the_temperature(machstem):
    path = machstem.case("x,T (K),p\n0,250,1e5\n1,250,1e5\n", "profile.csv")
    found = start_from(machstem, machstem.case(BARE + "equations.gas_constant = 200"), path, [8])
    assert found.fields["rho"] == pytest.approx(2, rel=1e-14)


@pytest.mark.parametrize("pressure", ["101 325,5", "101.325,5", "101,325.5"])
def test_thousands_may_be_parted_where_that_is_clear(machstem, pressure):
    path = machstem.case(f"x;rho;p\n0;1;{pressure}\n1;1;{pressure}\n", "profile.csv")
    found = start_from(machstem, machstem.case(BARE), path, [8]).fields
    assert found["p"] == pytest.approx(101325.5, rel=1e-14) and not found["u"].any()


@pytest.mark.parametrize("text, cause", [
    ("", "it is empty"),
    ("0,1,0,1\n1,1,0,1\n", "no line of it has a heading x"),
    ("x,rho,vel,p\n0,1,2,1\n1,1,2,1\n", "no column u; these headings are unknown: vel"),
    ("x,rho,p,P\n0,1,1,1\n1,1,1,1\n", "line 1: two columns give p"),
    ("x,rho,p\n0,1,1\n1,0,5,1\n", "line 3: it has 4 values under 3 headings"),
    ("x,rho,p\n0,1,1\n1,n/a,1\n", 'line 3: expected a number for rho, not "n/a"'),
    ('x,rho,p\n0,1.2,"101,325"\n1,1,1\n', 'line 2: the comma in "101,325" may part thousands'),
    ("x,rho,p\n0,1,1\n#N/A,1,1\n1,1,1\n", 'line 3: expected a number for x, not "#N/A"'),
    ("x,rho,p\n0,1,1\n1,1,-2\n", "line 3: the state is not physical: p = -2"),
    ("x,rho,p\n0,1,1\n0.6,1,1\n", "its x runs from 0 to 0.6"),
])
def test_a_doubtful_profile_is_refused(machstem, text, cause):
    path = machstem.case(text, "profile.csv")
    refused = start_from(machstem, machstem.case(BARE), path, [8], ranks=1 if text else 2, expect=2)
    assert "profile.csv" in the_error(refused) and cause in refused.stderr
    assert not contents(refused.folder)


def test_a_column_t_is_the_time_and_no_temperature(machstem):
    path = machstem.case("t,x,u,p\n0.2,0,5,2\n0.2,1,6,3\n", "profile.csv")
    refused = start_from(machstem, machstem.case(BARE), path, [8], expect=2)
    assert "no column rho (t is the time, and T the temperature)" in the_error(refused)


def test_a_sphere_does_not_become_a_slab(machstem):
    source = machstem.run_text(BARE, set={"grid.coordinates": "spherical"})
    refused = start_from(machstem, machstem.case(BARE), source.snapshots[0], [8, 8], expect=2,
                         set={"grid.coordinates": "axisymmetric"})
    assert "its x is the radius of a 1D spherical grid" in the_error(refused)


def test_two_gases_start_from_their_own_table_unchanged(machstem):
    source = machstem.run("two-gas-tube")
    found = start_from(machstem, "two-gas-tube", source.folder / "solution.csv", [200])
    for name, values in source.fields.items():
        np.testing.assert_allclose(found.fields[name], values, rtol=1e-12, atol=1e-14)
