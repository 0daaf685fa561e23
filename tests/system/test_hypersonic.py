"""Flows that are fast, or slow along one direction of the grid, under the default scheme."""

import numpy as np
import pytest

from flows import scheme

DRIFTING_SLAB = """
    grid.cells = [200]
    initial = { rho = "abs(x - 0.5) < 0.2 ? 10 : 1", u = "mach*sqrt(gamma)", p = 1 }
    boundary.all = "periodic"
    time.end = "1/(mach*sqrt(gamma))"
"""


@pytest.mark.parametrize("mach", [0.3, 3, 100])
def test_a_drifting_slab_keeps_its_pressure_and_does_not_ring(machstem, mach):
    history = machstem.run_text(DRIFTING_SLAB, set={"define.mach": mach}).history
    assert np.abs(np.concatenate([history["min_p"], history["max_p"]]) - 1).max() < 1e-8
    assert history["max_u"].max() - history["min_u"].min() < 1e-8
    assert max(1 - history["min_rho"].min(), history["max_rho"].max() - 10) < 0.02 * (10 - 1)


def test_the_published_scheme_does_disturb_a_drifting_slab(machstem):
    """The manual says so."""
    settings = scheme("ccrweno-classic") | {"define.mach": 100}
    assert machstem.run_text(DRIFTING_SLAB, set=settings).history["max_p"].max() > 1.1


@pytest.mark.parametrize("along, across, velocity", ["xyu", "yxv"])
def test_the_core_of_a_mach_300_jet_stays_cold(machstem, along, across, velocity):
    order = slice(None, None, 1 if along == "x" else -1)
    beam = {"kind": "state", "rho": 10, velocity: "300*sqrt(gamma/10)", "p": 1}
    settings = {
        "grid": {"cells": [128, 64][order], "lower": [0, -0.25][order], "upper": [1, 0.25][order]},
        "initial": {"rho": 1, "p": 1},
        f"boundary.{along}_lower": [
            {"where": f"abs({across}) < 0.0625"} | beam,
            {"kind": "initial"},
        ],
        "time.end": 0.007,
    }
    result = machstem.run_text("", set=settings)
    p = result.fields["p"] if along == "x" else result.fields["p"].T
    assert p[32, 76] > 1000  # the head
    assert np.abs(p[31:33, :42] - 1).max() < 0.01
    assert np.abs(p[31:33, :48] - 1).max() < 0.03  # waves from the edges meet just beyond
    assert result.history["min_p"].min() > 0.8


@pytest.mark.parametrize("cells", [[48, 384], [384, 48]])
def test_a_blast_on_flat_cells_has_a_smooth_shell(machstem, cells):
    text = """
        initial = { rho = 1, p = "x^2 + y^2 < 0.25^2 ? 10 : 0.1" }
        boundary.all = "wall"
        time.end = 0.2
    """
    rho = machstem.run_text(text, set={"grid.cells": cells}).fields["rho"]
    peaks = (rho if cells[0] == 48 else rho.T)[:77].max(axis=1)
    assert peaks.min() > 2.8 and peaks.max() < 1.1 * peaks.min()


@pytest.mark.parametrize("name, cells, end", [("ccrweno", 100, 2.5), ("cweno5", 40, 0.5)])
def test_an_implosion_keeps_its_diagonal_symmetry(machstem, name, cells, end):
    text = """
        grid.upper = [0.3, 0.3]
        define.corner = "x + y < 0.1515"
        initial = { rho = "corner ? 0.125 : 1", p = "corner ? 0.14 : 1" }
        boundary.all = "wall"
    """
    settings = scheme(name) | {"grid.cells": [cells, cells], "time.end": end}
    fields = machstem.run_text(text, set=settings).fields
    assert np.array_equal(fields["rho"], fields["rho"].T)
    assert np.array_equal(fields["u"], fields["v"].T)


@pytest.mark.parametrize("cells", [[120, 30], [320, 80]])
def test_no_pressure_dip_runs_ahead_of_a_mach_10_shock(machstem, cells):
    assert machstem.run("double-mach", set={"grid.cells": cells}).history["min_p"].min() > 0.8


def disturbance_energy(fields):
    """Of sound, shear and entropy waves; the linear equations conserve it."""
    entropy = fields["rho"] - fields["p"] / 1.4
    kinetic = sum(fields[name].var() for name in "uvw" if name in fields)
    return entropy.var() + fields["p"].var() / 1.4 + kinetic


@pytest.mark.parametrize("cells", [[24, 24], [10, 10, 10]])
@pytest.mark.parametrize("amplitude", [1e-7, 1e-2, 0.1])
def test_short_waves_do_not_grow_in_a_hypersonic_diagonal_stream(machstem, cells, amplitude):
    """The small noise meets the linear scheme, and the larger ones the troubled cells."""
    cell = " + ".join(f"{k}*floor({n}*{x})^2" for k, n, x in zip((13, 71, 191), cells, "xyz"))
    initial = {
        "rho": f"1 + {amplitude}*sin(1e3*({cell}))",
        "p": f"1 + {amplitude}*sin(7e3*({cell}))",
    } | {velocity: 100 for velocity in "uvw"[: len(cells)]}
    settings = {
        "grid.cells": cells,
        "initial": initial,
        "boundary.all": "periodic",
        "time": {"end": 1e3, "max_steps": 5000},
        "output.interval": 0.75 / cells[0],
    }
    result = machstem.run_text("", set=settings)
    assert (result.summary["steps"], result.summary["retried_steps"]) == (5000, 0)
    energies = [disturbance_energy(result.snapshot(i)) for i in range(len(result.snapshots))]
    assert len(energies) > 10 and np.diff(energies).max() < 0.01 * energies[0]
    assert max(energies[1:]) < 0.5 * energies[0] and energies[-1] < 0.2 * energies[0]


@pytest.mark.parametrize("dense, bound", [(1.4, 2.2e-3), (10, 4.5e-2)])
def test_a_standing_contact_smears_no_more_than_the_manual_says(machstem, dense, bound):
    states = {"left": {"rho": dense, "p": 1}, "right": {"rho": 1, "p": 1}}
    errors = machstem.run("sod", set={"initial.riemann": states, "time.end": 2}).summary["errors"]
    assert errors["rho"]["l1"] < bound and errors["p"]["linf"] < 1e-12


@pytest.mark.parametrize("cells, warns", [([24, 96], True), ([36, 48], False), ([72, 32], False)])
def test_a_bow_shock_in_long_cells_draws_a_warning(machstem, cells, warns):
    result = machstem.run_text("", set={
        "grid": {"cells": cells, "lower": [-2, 0], "upper": [-0.5, 2]}, "time.end": 1,
        "body": [{"distance": "sqrt(x^2 + y^2) - 1"}], "initial": {"rho": 1.4, "u": 5, "p": 1},
        "boundary": {"x_lower": "initial", "y_lower": "wall"}})
    assert ("carbuncle" in result.stderr) == warns


@pytest.mark.parametrize("gap, warns", [(0.002, True), (0.02, False)])
def test_a_long_narrow_gap_draws_a_warning(machstem, gap, warns):
    result = machstem.run_text("", set={
        "grid": {"cells": [100, 20], "lower": [-0.5, 0], "upper": [1.5, 0.4]}, "time.end": 0,
        "body": [{"polygon": [[0, 0], [0.5, 0.05], [1, 0]], "offset": [0.007, gap]}],
        "initial": {"rho": 1.4, "u": 2, "p": 1}, "boundary.y_lower": "wall"})
    assert ("lies in a gap" in result.stderr) == warns
