"""What the releases offered keeps working. test_install.py builds the example, which they share."""

import h5py
import numpy as np
import pytest
from checks import the_error, unpack_release
from conftest import ROOT

FORMAT_1 = ROOT / "tests/data/format-1"


@pytest.mark.parametrize("archive, count", [("release-0.1/cases-and-example.tar.gz", 40),
                                            ("release-32b5335/cases.tar.gz", 60)])
def test_its_bundled_cases_pass_the_check_and_keep_their_names(machstem, archive, count):
    cases = sorted(unpack_release(machstem.folder, archive).glob("cases/*.toml"))
    assert len(cases) > count
    for case in cases:
        machstem.command("check", case)
        assert (ROOT / "cases" / case.name).exists()


def test_its_checkpoint_and_snapshot_open(machstem):
    case = FORMAT_1 / "case.toml"
    restarted = machstem.run(case, "--restart", FORMAT_1 / "checkpoint.h5")
    started = machstem.run(case, set={"initial.file": FORMAT_1 / "snapshot.h5"})
    with h5py.File(FORMAT_1 / "snapshot.h5") as file:
        assert restarted.summary["steps"] == file.attrs["step"]
        for name in ("rho", "u", "p"):
            np.testing.assert_allclose(restarted.fields[name], file[name], rtol=1e-13)
            np.testing.assert_allclose(started.snapshot(0)[name], file[name], rtol=1e-13)
        assert {*file, *file.attrs} <= set(restarted.snapshot())
    refused = machstem.run(case, "--restart", FORMAT_1 / "snapshot.h5", expect=2)
    assert "set initial.file" in the_error(refused)


def test_files_with_a_body_of_ghost_cells_open(machstem):
    """Those of 32b5335 have no cut cells, which start from the fluid cells that they overlap."""
    folder = ROOT / "tests/data/format-1-bodies"
    case = folder / "case.toml"
    restarted = machstem.run(case, "--restart", folder / "checkpoint.h5", set={"time.end": 0.1})
    started = machstem.run(case, set={"initial.file": folder / "snapshot.h5"})
    with h5py.File(folder / "snapshot.h5") as file:
        assert restarted.summary["steps"] == file.attrs["step"]
        for found in (restarted.snapshot(), started.snapshot(0)):
            assert {*file, *file.attrs} <= set(found)
            assert np.array_equal(found["solid"], file["solid"])
            fluid = found["solid"] == 0
            for name in ("rho", "u", "p", "dye"):
                error = abs(found[name] - file[name])
                assert np.median(error[fluid]) < 1e-14 and error[fluid].max() < 0.1
    on = machstem.run(case, "--restart", folder / "checkpoint.h5", set={"time.end": 0.3}, ranks=2)
    assert np.ptp(on.history["total_rho"]) < 1e-14


@pytest.mark.parametrize("ranks", [1, 2])
def test_files_with_two_gases_open(machstem, ranks):
    folder = ROOT / "tests/data/format-1-gases"
    case, restart = folder / "case.toml", ("--restart", folder / "checkpoint.h5")
    restarted = machstem.run(case, *restart, ranks=ranks)
    started = machstem.run(case, set={"initial.file": folder / "snapshot.h5"}, ranks=ranks)
    with h5py.File(folder / "snapshot.h5") as file:
        for found in (restarted.snapshot(), started.snapshot(0)):
            assert {*file, *file.attrs} <= set(found)
            for name in ("rho", "u", "v", "p", "helium", "helium_mass_fraction", "dye"):
                np.testing.assert_allclose(found[name], file[name], atol=1e-12, err_msg=name)
    on = machstem.run(case, *restart, set={"time.end": 0.3}, ranks=ranks)
    for name in ("air", "helium", "dye", "energy"):
        assert np.ptp(on.history[f"total_{name}"]) < 1e-13
