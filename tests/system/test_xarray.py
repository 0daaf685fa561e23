"""xarray opens snapshots, with either of its readers."""

import numpy as np
import pytest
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
