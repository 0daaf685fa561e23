"""The manual's commands run as they are printed, and its links lead somewhere."""

import os
import re
import subprocess

import pytest
from conftest import MPI_ENVIRONMENT, PROGRAM, ROOT, Result

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def run_commands(page, folder, part=slice(None), extra=""):
    """All but ./bootstrap, under which this test runs. Returns how many there were.

    `extra` is added to each `machstem run`."""
    if not (folder / "build").exists():
        (folder / "build").symlink_to(PROGRAM.parent)
    path = {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
    lines = "".join(blocks(page, "sh")[part]).splitlines()
    commands = [line for line in lines if not line.startswith("./bootstrap")]
    for command in commands:
        command += extra if "machstem run" in command else ""
        done = subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True,
                              env=os.environ | MPI_ENVIRONMENT | path)
        assert (done.returncode, done.stderr) == (0, ""), command
    return len(commands)


def test_the_readme(tmp_path):
    assert run_commands("README.md", tmp_path) >= 2
    assert list(tmp_path.glob("out/*/rho.png"))


def test_the_tutorial(tmp_path):
    case, bubble, measurements = blocks("docs/tutorial.md", "toml")
    (tmp_path / "blast.toml").write_text(case)
    assert run_commands("docs/tutorial.md", tmp_path, slice(-1)) >= 9
    (tmp_path / "blast.toml").write_text(case.replace("rho = 1\n", bubble) + measurements)
    run_commands("docs/tutorial.md", tmp_path, slice(-1, None),
                 " --set grid.cells=[90,60] --set output.interval=0.15")  # sooner done
    text = (ROOT / "docs/tutorial.md").read_text()
    for folder, part in zip(["out/blast", "out/show"], text.split("## Show it")):
        for name in re.findall(r"`(\w+\.png)`", part):
            assert (tmp_path / folder / name).is_file()
    assert any(tmp_path.glob("out/show/rho.[mg][pi][4f]"))
    energy = Result(0, "", "", tmp_path / "out/blast").history["total_energy"]
    assert energy == pytest.approx(energy[0], rel=1e-13)
    assert Result(0, "", "", tmp_path / "out/long").times[-1] == 0.2


def test_the_studies(tmp_path):
    assert run_commands("docs/studies.md", tmp_path) >= 8
    written = {path.name for path in tmp_path.glob("out/*/*")}
    for name in re.findall(r"`(\w+)\.csv`", (ROOT / "docs/studies.md").read_text()):
        assert {f"{name}.csv", f"{name}.png"} <= written


@pytest.mark.parametrize("page", ["materials.md", "reactions.md", "large-runs.md", "starting.md"])
def test_the_first_case_of_a_page_runs(machstem, page):
    assert machstem.run_text(blocks(f"docs/{page}", "toml")[0]).stderr == ""


FEATURES = {
    "Gas": {},
    "Viscosity": {"equations": {"kind": "navier-stokes", "viscosity": 0.01}},
    "Tracers": {"equations.tracers": ["dye"]},
    "Mixtures": {"equations.gases": [{"name": name, "gamma": 1.4} for name in "ab"]},
    "Equilibrium": {"source": {"gravity": [0, 0], "equilibrium": {"rho": 1, "p": 1}}},
    "Stretching": {"grid.stretch.x": "(s + s^2)/2"},
    "Radius": {"grid.coordinates": "axisymmetric"},
    "Bodies": {"body": [{"distance": "x + y - 0.6"}]},
    "Refinement": {"refine.levels": 1},
    "Steady": {"time": {}, "steady.tolerance": 1e-3},
}


def test_the_table_of_what_each_scheme_takes(machstem):
    text = (ROOT / "docs/schemes.md").read_text().split("## Which scheme takes what")[1]
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]]
                        for line in re.search(r"(^\|.*\n)+", text, re.M)[0].splitlines())
    assert header[1:] == list(FEATURES)
    claims = {name: row[1:] for row in rows for name in re.findall(r"`(.*?)`", row[0])}
    case = machstem.case("grid.cells = [12, 12]\ninitial = { rho = 1, p = 1 }\ntime.end = 1")
    offer = machstem.command("check", case, set={"scheme.name": "?"}, expect=2).stderr
    assert set(claims) == set(re.findall(r"[a-z][\w-]+", offer.split("choose from")[1]))
    for name, row in claims.items():
        for feature, claim in zip(FEATURES, row if row[0] else row[:1]):
            machstem.command("check", case, set=FEATURES[feature] | {"scheme.name": name},
                             expect=0 if claim == "Yes" else 2)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()


@pytest.mark.parametrize("page", ["architecture.md", "extending.md"])
def test_the_manual_names_files_that_exist(page):
    names = re.findall(r"`([\w/]+/\w+\.[ch]pp)`", (ROOT / "docs" / page).read_text())
    assert len(names) > 20
    for name in names:
        top = "include/machstem" if name.endswith(".hpp") else "src"
        assert (ROOT / top / name).is_file() or (ROOT / name).is_file(), name


def folders_whose_code_has(pattern):
    """Comments do not count."""
    return {
        source.relative_to(top).parts[0]
        for top in (ROOT / "src", ROOT / "include/machstem")
        for source in top.rglob("*.[ch]pp")
        if re.search(pattern, re.sub(r"//.*", "", source.read_text()))
    }


def test_only_laws_and_the_case_reader_ask_for_the_kind_of_equations():
    asking = folders_whose_code_has(r'kind [=!]= "|LawFamily::')
    assert asking == {"casefile", "equations", "riemann"}


def test_only_laws_and_the_case_reader_know_gamma():
    """A quoted word is an option or a reserved name. TENO and RKL2 have gammas of their own."""
    gamma = r'(?<!["-])(?<!\w)(?!gamma_tilde)\w*[gG]amma|IdealGas|Property::grueneisen'
    assert folders_whose_code_has(gamma) == {"casefile", "equations", "riemann", "stencils"}
    assert "stencils" not in folders_whose_code_has(r'#include "machstem/equations')


def test_includes_keep_to_the_layers_of_the_architecture():
    table = re.findall(r"^\| (\d) \| (.*?) \|", (ROOT / "docs/architecture.md").read_text(), re.M)
    layers = {name: int(layer) for layer, names in table for name in re.findall(r"(\w+)/", names)}
    for top in (ROOT / "src", ROOT / "include/machstem"):
        assert {path.parent.name for path in top.glob("*/*pp")} <= {"catalyst", *layers}
        for folder, layer in layers.items():
            for source in (top / folder).rglob("*.[ch]pp"):
                for other in re.findall(r'#include "machstem/(\w+)/', source.read_text()):
                    assert other == folder or layers[other] < layer, (source, other)
