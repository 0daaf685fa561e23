"""Commands, and mistakes in their arguments and folders."""

import re
import tomllib

import pytest
from checks import contents, the_error, wait_for_file
from conftest import ROOT


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("rnu sod", "did you mean 'run'"),
        ("run", "CASE is required"),
        ("run doble-mach", "did you mean 'double-mach'"),
        ("run sod --overwirte", "did you mean '--overwrite'"),
        ("run sod --set time.end=1 time.cfl=0.1", "needs its own --set"),
        ("run sod -ksp_type gmres", "PETSc options go last"),
        ("run sod -- --overwrite", "only PETSc options"),
        ("run sod --restart nothing.h5", "nothing.h5: No such file"),
        ("run double-mach --set grid.cells=[50000,50000]", "PETSc's indices"),
        ("check sod --ranks 0", "at least 1"),
        ("check sod --ranks 150", "ranks"),
        ("check sod --set catalyst.script=nothing.py", "catalyst"),
    ],
)
def test_a_mistake_is_named(machstem, arguments, message):
    assert message in the_error(machstem.command(*arguments.split(), expect=2))


def test_an_unwritable_folder_stops_all_ranks_with_one_message(machstem):
    (machstem.folder / "file").touch()
    assert "--out" in the_error(machstem.run("sod", ranks=3, out="file/run", expect=4))


def test_a_grid_too_large_for_memory_is_refused_with_one_that_fits(machstem):
    result = machstem.run("double-mach", ranks=2, set={"grid.cells": [12000, 6000]}, expect=2,
                          wrap=["prlimit", "--as=3000000000"])  # fmt: skip
    assert re.search(r"need \S+ GB of memory .* use about \S+ cells", the_error(result))


def test_results_are_replaced_only_on_request(machstem):
    machstem.command("run", "sod", set={"output.interval": 0.05})
    folder = machstem.folder / "out/sod"
    (folder / "catalyst").mkdir()
    for name in ("notes.txt", "catalyst/mine.py", "catalyst/density_00000.png"):
        (folder / name).write_text("mine")
    before = contents(folder)
    assert "--overwrite" in the_error(machstem.command("run", "sod", ranks=2, expect=2))
    machstem.command("run", "sod", "--overwrite", set={"time.dt": 1}, expect=2)
    assert contents(folder) == before
    assert machstem.run("sod", "--overwrite", out=folder).times == [0, 0.2]
    assert (folder / "notes.txt").read_text() == "mine"
    assert list(contents(folder / "catalyst")) == ["mine.py"]


def test_two_runs_cannot_share_a_folder(machstem):
    wait_for_file(machstem.start("sine-advection", set={"time.end": 1e6}, out="run"), "run.xdmf")
    assert "another run" in the_error(machstem.run("sod", "--restart", out="run", expect=2))


def test_a_users_case_file_is_never_replaced(machstem):
    text = (ROOT / "cases/sod.toml").read_text()
    assert "your own" in the_error(machstem.run_text(text, "--overwrite", out=".", expect=2))
    assert (machstem.folder / "case.toml").read_text() == text


def test_an_unused_petsc_option_is_reported(machstem):
    result = machstem.run("sod", ranks=2, petsc=["-log_view", "-ksp_tpye", "gmres"])
    assert result.stderr == "machstem: warning: the PETSc option -ksp_tpye was not used\n"
    assert "ms_exchange" in result.stdout


def test_a_wrong_petsc_value_is_one_message(machstem):
    result = machstem.run("sod", ranks=2, petsc=["-ksp_type", "gmers"], expect=2)
    assert "gmers" in the_error(result)


def test_check_predicts_a_run_far_too_large_for_this_machine(machstem):
    result = machstem.command("check", "double-mach", "--ranks", 16384,
                              set={"grid.cells": [65536, 16385]})  # fmt: skip
    assert tomllib.loads(result.stdout)["grid"]["cells"] == [65536, 16385]
    x, y = map(int, re.search(r"ranks: 16384 as (\d+) x (\d+)", result.stdout).groups())
    assert x * y == 16384
    width, height = 65536 // x, 16384 // y
    assert f"blocks: {width} x {height} to {width} x {height + 1}" in result.stdout


def test_predicted_memory_is_what_a_run_takes(machstem):
    def measured(cells):
        peak = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); "
        peak += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
        result = machstem.run("double-mach", set={"grid.cells": cells, "time.max_steps": 2},
                              wrap=["python3", "-c", peak])  # fmt: skip
        return 1024 * int(result.stdout.split()[-1])

    report = machstem.command("check", "double-mach", set={"grid.cells": [1024, 512]}).stdout
    predicted = 1e6 * float(re.search(r"memory: (\S+) MB per rank", report)[1])
    assert measured([1024, 512]) - measured([32, 16]) == pytest.approx(predicted, rel=0.15)


def test_list_and_help_name_everything(machstem):
    listing = machstem.command("list", ranks=2).stdout
    for name in [path.stem for path in ROOT.glob("cases/*.toml")] + ["checkpoint.wall_limit"]:
        assert listing.count(f"\n  {name} ") == 1, name
    assert "mistake" not in listing
    assert "--restart" in machstem.command("run", "--help").stdout


def test_the_version_and_the_summary_name_the_build(machstem):
    first, *lines = machstem.command("--version", ranks=2).stdout.splitlines()
    build = dict(line.split(": ", 1) for line in lines)
    summary = machstem.run("sod").summary
    assert re.fullmatch(r"machstem \d+\.\d+\.\d+", first) and summary["version"] in first
    assert build.pop("instruction set").startswith(summary["instruction_set"] + " (-march=")
    assert build == summary["libraries"] and {"MPI", "PETSc", "HDF5", "xsimd"} < build.keys()
    assert all(re.search(r"\d+\.\d+", version) for version in build.values())


@pytest.mark.parametrize(
    "size, rank", [("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"), ("PMI_SIZE", "PMI_RANK")]
)
def test_tasks_that_each_become_a_job_of_one_rank_are_refused(machstem, size, rank):
    tasks = [machstem.start("sod", out="run", env={size: "2", rank: task}) for task in "01"]
    first, second = (task.wait(expect=2) for task in tasks)
    assert "started 2 tasks" in the_error(first) and second.stderr == ""
    assert not first.folder.exists()
    machstem.run("sod", env={size: "1", rank: "1"})  # as the message advises
    assert machstem.run("sod", ranks=3, env={size: "2", rank: "0"}).summary["ranks"] == 3


def test_plot_says_when_python_lacks_its_modules(machstem):
    result = machstem.command("plot", ".", env={"MACHSTEM_PYTHON": "false"}, expect=2)
    assert "h5py and matplotlib" in the_error(result)
