"""Polygon and STL files as people have them give the body that they describe."""

import numpy as np
import pytest
from checks import the_error
from shapes import prism_triangles

STILL = "initial = { rho = 1, p = 1 }\ntime.end = 0\n"
PLANE = {"cells": [30, 20], "lower": [-0.1, -0.4], "upper": [1.1, 0.4]}
SPACE = {"cells": [10] * 3, "lower": [-0.3] * 3, "upper": [1.7] * 3}
CUBE = np.array(prism_triangles([(0, 0), (1.4, 0), (1.4, 1.4), (0, 1.4)], 0, 1.4))


def text_stl(triangles):
    facets = "".join("facet normal 0 0 0\nouter loop\n" + "".join(
        "vertex {:.4f} {:.4f} {:.4f}\n".format(*corner) for corner in corners)
        + "endloop\nendfacet\n" for corners in triangles)
    return f"solid part\n{facets}endsolid part\n"


def run_with(machstem, text, grid, expect=0, **body):
    path = machstem.case(text, "shape.txt")
    body["stl" if grid is SPACE else "polygon"] = path
    return machstem.run_text(STILL, set={"grid": grid, "body": [body]}, expect=expect)


def solid_size(result, grid):
    return (1 - result.fields["fluid"].mean()) * np.prod(np.subtract(grid["upper"], grid["lower"]))


@pytest.mark.parametrize("text, note", [
    ("Lens\n1 0\n0.5 0.1\n0 0\n0.5 -0.1\n1 0\n\nSmoothed by hand, March 2011\n", ""),
    ("2412 12% thick\n1 0\n0.5 0.1\n0 0\n0.5 -0.1\n", ""),
    ("y;x\r\n0;1\r\n0,1;0,5\r\n0;0\r\n-0,1;0,5\r\n".encode("utf-16"), ""),
    ("1 -1e-4\n0.5 0.1\n0 0\n0.5 -0.1\n1 1e-4\n", "the sliver between them is taken to be solid"),
    ("X,Y\n1,0\n0.5,0.1\n0,0\n0.5,-0.1\n,\nCamber line,\nX,Y\n0,0\n1,0.2\n", "are left out"),
])
def test_a_lens_has_its_area(machstem, text, note):
    result = run_with(machstem, text, PLANE)
    assert solid_size(result, PLANE) == pytest.approx(0.1, rel=1.1e-3)
    assert note in result.stderr and result.stderr.count("machstem: note: ") == bool(note)


@pytest.mark.parametrize("text", ["x y x y\n0 0 0 0\n0.5 0.1 0.5 -0.1\n1 0 1 0\n",
                                  "x,y,y\n0,0,0\n0.5,0.1,-0.1\n1,0,0\n"])
def test_two_surfaces_side_by_side_are_refused(machstem, text):
    assert "two columns give x or y" in the_error(run_with(machstem, text, PLANE, expect=2))


def test_a_typo_in_the_first_point_is_refused_with_its_line(machstem):
    refused = run_with(machstem, "0.1,-O.2\n0.8,-0.2\n0.8,0.2\n0.1,0.2\n", PLANE, expect=2)
    assert 'shape.txt: line 1 is not two numbers, x and y: "0.1,-O.2"' in the_error(refused)


@pytest.mark.parametrize("text, offset", [
    (text_stl(CUBE).upper(), [0, 0, 0]),
    (text_stl(CUBE + [512345.3, 5412345.3, 0]), [-512345.3, -5412345.3, 0]),
    (text_stl(CUBE * [0.6, 1, 1]) + "# overlaps\n" + text_stl(CUBE * [0.6, 1, 1] + [0.56, 0, 0]),
     [0, 0, 0]),
    (text_stl([*CUBE, *CUBE * [0.5, 1, 1]]), [0, 0, 0]),
], ids=["capitals", "map coordinates", "two solids", "parts that share edges"])
def test_a_cube_has_its_volume(machstem, text, offset):
    result = run_with(machstem, text, SPACE, offset=offset)
    assert solid_size(result, SPACE) == pytest.approx(1.4**3, rel=2e-3)


def test_a_case_may_have_an_array_of_its_own_named_fluid(machstem):
    result = machstem.run("bow-shock", set={
        "grid.cells": [10, 30], "time.end": 0, "output.derived.fluid": "7"})
    assert result.fields["fluid"].max() == 7 and result.fields["fluid_"].max() == 1
    assert result.snapshot()["fluid_array"] == "fluid_"
