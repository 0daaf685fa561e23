"""Case files as people write them, through the whole program."""

import numpy as np
import pytest
from checks import the_error
from conftest import ROOT

SOD = (ROOT / "cases" / "sod.toml").read_text()
DOUBLE_MACH = (ROOT / "cases" / "double-mach.toml").read_text()


def line_of(text, part):
    return text[:text.index(part)].count("\n") + 1


def test_all_mistakes_are_listed_once_on_any_rank_count(machstem):
    text = DOUBLE_MACH.replace("gamma", "gama").replace('"outflow"', '"outlfow"')
    text = text.replace("116.5", "116,5")
    result = machstem.run_text(text, ranks=2, expect=2)
    for typed, advice in [("gama", "did you mean 'gamma'?"), ("116,5", "decimals with a point"),
                          ("outlfow", "did you mean 'outflow'?")]:
        [message] = [line for line in result.stderr.splitlines() if advice in line]
        assert f"case.toml:{line_of(text, typed)}:" in message
    assert not result.folder.exists()


@pytest.mark.parametrize("option, words", [
    ("scheme.name=ccrwneo", ["did you mean 'ccrweno'?"]),
    ("scheme.flux=hllc", ["does not apply"]),
    ("time.cfl=5", ["stable"]),
    ("boundary.x_upper=periodic", ["x_lower is not"]),
    ("initial.riemann.left.p=-1", ["above 0"]),
])
def test_a_bad_option_is_named(machstem, option, words):
    result = machstem.run("sod", "--set", option, expect=2)
    assert len(result.stderr.splitlines()) == 1
    for word in [f"--set {option}:", *words]:
        assert word in result.stderr


@pytest.mark.parametrize("formula", ["x - 2", "sqrt(x - 2)"])
def test_a_formula_that_fails_somewhere_is_named(machstem, formula):
    text = DOUBLE_MACH.replace("behind ? 116.5 : 1", formula)
    result = machstem.run_text(text, set={"grid.cells": [32, 8]}, expect=2)
    assert f"case.toml:{line_of(text, formula)}: initial.p" in result.stderr


@pytest.mark.parametrize("saved", [
    SOD.replace("\n", "\r\n").encode("utf-16"),
    SOD.upper().encode("utf-8-sig"),
    ("# at 20 °C\n" + SOD.replace("[200]", "200")).encode("cp1252"),
], ids=["utf-16", "upper case", "code page"])
def test_how_a_file_is_saved_does_not_change_the_answer(machstem, saved):
    np.testing.assert_array_equal(machstem.run_text(saved).fields["rho"],
                                  machstem.run("sod").fields["rho"])


def test_the_resolved_case_reruns_to_the_same_bits(machstem):
    first = machstem.run("double-mach", set={
        "grid.cells": [40, 10], "time.end": "0.1/3", "title": 'A "quote" & a \\ for Zoë'})
    again = machstem.run(first.folder / "case.toml")
    np.testing.assert_array_equal(again.fields["rho"], first.fields["rho"])
    assert (again.folder / "case.toml").read_text() == (first.folder / "case.toml").read_text()
    assert again.summary["title"] == 'A "quote" & a \\ for Zoë'


@pytest.mark.parametrize("case, settings, cause", [
    ("sod", {"equations.gamma": "1.4 - 1e-5*T"}, "depends on 'T', which has no value here"),
    ("sod", {"equations.tracers": ["x_centre"]}, "the name 'x_centre' is taken"),
    ("diamond", {"body.name": "-A1"}, "starts with '-' for a formula"),
    ("cylinder-re40", {"define.s": 2}, "define.s=2: no formula uses this name"),
])
def test_the_name_that_is_at_fault_is_the_one_blamed(machstem, case, settings, cause):
    assert cause in the_error(machstem.command("check", case, set=settings, expect=2))


def test_a_definition_of_s_does_not_reach_the_stretching(machstem):
    result = machstem.run("sod", set={
        "define.s": 2, "time.end": "0*s", "grid.stretch.x": "s*(1 + s)/2", "grid.cells": [10]})
    assert result.snapshot()["x"][5] == pytest.approx(0.375, rel=1e-14)


def test_a_rank_count_that_does_not_factor_is_told_so(machstem):
    refused = machstem.command("check", "explosion-3d", "--ranks", 1009, expect=2,
                               set={"grid.cells": [1024] * 3})
    assert "the rank count 1009 does not factor" in the_error(refused)
    assert "use 1008 ranks" in refused.stderr
