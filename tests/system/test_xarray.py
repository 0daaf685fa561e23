"""xarray opens snapshots, with either of its readers."""

import numpy as np
import pytest
from checks import the_error
from conftest import ROOT

xarray = pytest.importorskip("xarray")

RAMP = """
title = "Rampe à 3D"
grid = { cells = [12, 9, 8], lower = [-1, 0, 2], upper = [1, 3, 4] }
initial = { rho = "2 + x + 3*y + 5*z", p = 1 }
time.end = 0
"""


@pytest.mark.parametrize("dimensions, ranks, engine", [
    (1, 1, "netCDF4"), (2, 2, "h5netcdf"), (3, 2, "netCDF4")])
def test_dimensions_have_names_and_cell_centres(machstem, dimensions, ranks, engine):
    pytest.importorskip(engine)
    cells, lower, upper = (values[:dimensions] for values in ([12, 9, 8], [-1, 0, 2], [1, 3, 4]))
    axes, slopes = "xyz"[:dimensions], [1, 3, 5]
    result = machstem.run_text(RAMP, ranks=ranks, set={
        "grid": {"cells": cells, "lower": lower, "upper": upper},
        "initial.rho": "2 + " + " + ".join(f"{k}*{axis}" for k, axis in zip(slopes, axes))})
    with xarray.open_dataset(result.snapshots[0], engine=engine.lower()) as flow:
        assert set(flow.data_vars) == {"rho", *"uvw"[:dimensions], "p"}
        assert flow.rho.dims == tuple(f"{axis}_centre" for axis in reversed(axes))
        expected = 2 + sum(k * flow[f"{axis}_centre"] for k, axis in zip(slopes, axes))
        assert abs(flow.rho - expected).max() < 1e-13
        for axis, n, low, high in zip(axes, cells, lower, upper):
            np.testing.assert_allclose(flow[axis], np.linspace(low, high, n + 1), atol=1e-15)
        assert (flow.attrs["time"], flow.attrs["format_version"]) == (0, 1)
        assert flow.attrs["title"] == "Rampe à 3D"


def test_a_snapshot_without_named_dimensions_opens_too():
    pytest.importorskip("netCDF4")
    with xarray.open_dataset(ROOT / "tests/data/format-1/snapshot.h5") as flow:
        assert flow.rho.size == flow.x.size - 1 and flow.rho.min() > 0


PLANE = """
grid = { cells = [12, 8], upper = [3, 1] }
initial = { rho = 1, p = 1 }
time.end = 0
"""


def plane_flow(x, y, names=("x", "y")):
    """With x first, which is not the order of a snapshot."""
    x, y = (xarray.DataArray(values, {name: values}) for name, values in zip(names, (x, y)))
    return xarray.Dataset({"rho": 2 + x + 3 * y, "u": 0 * y, "v": 0, "p": 1 + y + 0 * x})


def started_from(machstem, flow, expect=0, **options):
    pytest.importorskip("netCDF4")
    flow.to_netcdf(machstem.folder / "flow.nc", **options)
    return machstem.run_text(PLANE, set={"initial.file": "flow.nc"}, expect=expect)


X, Y = (np.arange(20) + 0.5) * 0.15, (np.arange(10) + 0.5) / 10
EDGES = np.sinh(2 * np.linspace(0, 1, 11)) / np.sinh(2)
PACKED = {"dtype": "int16", "scale_factor": 0.0025, "add_offset": 3, "_FillValue": -9999}


@pytest.mark.parametrize("flow, options", [
    (plane_flow(X, Y), {}),
    (plane_flow(X, Y, ("x_centre", "Y")), {"engine": "h5netcdf"}),
    (plane_flow(X, Y).drop_vars(["x", "y"]), {}),
    (plane_flow(X, Y[::-1]).expand_dims(time=[0.5]), {}),
    (plane_flow(X, (EDGES[1:] + EDGES[:-1]) / 2), {}),
    (plane_flow(X, Y), {"encoding": {"rho": PACKED}}),
    (plane_flow(X, Y[::-1]).drop_vars("y").assign_coords(Y=("y", Y[::-1])), {}),
], ids=["x first", "other names", "no places", "falling, with a time", "unequal", "packed",
        "coordinates beside the dimensions"])
def test_a_file_that_xarray_wrote_starts_a_run_as_it_is_meant(machstem, flow, options):
    found = started_from(machstem, flow, **options).snapshot()
    x, y = np.meshgrid(found["x_centre"], found["y_centre"])
    np.testing.assert_allclose(found["rho"], 2 + x + 3 * y, rtol=1e-12)
    np.testing.assert_allclose(found["p"], 1 + y, rtol=1e-12)


def test_a_snapshot_may_be_edited_with_xarray(machstem):
    source = machstem.run_text(PLANE, set={"initial.rho": "2 + x + 3*y"})
    flow = xarray.load_dataset(source.snapshots[0]).transpose().isel(y_centre=slice(None, None, -1))
    found = started_from(machstem, flow.assign(rho=2 * flow.rho), engine="h5netcdf")
    np.testing.assert_allclose(found.fields["rho"], 2 * source.fields["rho"], rtol=1e-14)


def test_values_at_nodes_are_taken_with_a_note(machstem):
    found = started_from(machstem, plane_flow(np.linspace(0, 3, 61), Y))
    assert "its x are not the centres of cells" in found.stderr
    assert found.history["total_rho"] == pytest.approx(15, rel=1e-13)


@pytest.mark.parametrize("flow, options, cause", [
    (plane_flow(X, Y).expand_dims(time=[0, 1]), {}, '2 values along "time"'),
    (plane_flow(X, Y).drop_vars("y").assign(Y=lambda flow: flow.p), {}, "a list of 10 centres"),
    (plane_flow(X / 2, Y), {}, "its x runs from 0.0375 to 1.4625"),
    (plane_flow(X, Y).assign(rho=lambda flow: flow.rho.where(flow.x < 2)),
     {"encoding": {"rho": PACKED}}, "rho = nan"),
    (plane_flow(X, Y), {"format": "NETCDF3_CLASSIC"}, "save it as netCDF 4"),
])
def test_a_file_that_cannot_be_meant_for_the_grid_is_refused(machstem, flow, options, cause):
    assert cause in the_error(started_from(machstem, flow, expect=2, **options))
