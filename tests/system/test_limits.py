"""Input past each stated limit is refused quickly, and within a bounded memory."""

import struct

import pytest
from checks import the_error

BOX = "grid.cells = [16, 16]\ninitial = { rho = 1, p = 1 }\ntime.end = 1\n"
CAPS = ("prlimit", f"--data={1 << 30}", "--cpu=10")
MIB = 1 << 20


def caps(machstem):
    return () if "ASAN_OPTIONS" in machstem.environment else CAPS  # it reserves terabytes


def refusal(machstem, text):
    return the_error(machstem.run_text(text, wrap=caps(machstem), expect=2))


def repeated(line, count):
    return "".join(line.replace("#", str(k)) for k in range(count))


@pytest.mark.parametrize("text, words", [
    ("#" * (256 * 1024), "at most 262144 bytes"),
    ("title = " + "[" * 10000, "32"),
    (f"source.rho = '{'1+' * 4001}1'", "8000"),
    (f"source.rho = '{'(' * 101}1{')' * 101}'", "100"),
    (repeated("define.n# = 1\n", 501), "500"),
    ("boundary.all = [" + repeated("{ kind = 'wall', where = 'x < #' },", 20) + "'wall']", "20"),
    ("equations.tracers = [" + repeated("'n#',", 9) + "]", "at most 8"),
    ("equations.gases = [" + repeated("{ name = 'n#', gamma = 2 },", 3) + "]", "two gases"),
    (repeated("[[probe]]\nat = [0.5, 0.5]\n", 1001), "1000"),
    (repeated("output.derived.n# = 1\n", 1001), "1000"),
    (repeated("output.integrals.n# = 1\n", 1001), "1000"),
    (f"output.derived.{'n' * 65} = 1", "64"),
    (repeated("[[body]]\ndistance = 'x - 0.3'\n", 101), "100 bodies"),
    ("output.interval = 1e-7", "1e+06"),
    ("equations.materials = [" + repeated("{ name = 'n#', gamma = 2 },", 5) + "]", "four"),
    ("equations.materials = [" + repeated("{ name = 'n#', gamma = 2 },", 4) + "]\n"
     "equations.tracers = [" + repeated("'t#',", 8) + "]", "at most 5 tracers"),
    ("equations.tracers = ['fuel']\n" + repeated("[[reaction]]\nfrom = 'fuel'\nrate = 1\n", 9),
     "8"),
    (repeated("[[view]]\nname = 'n#'\n", 101), "100"),
    ("[[view]]\nlevel = 16", "level"),
    (repeated("output.maps.n#.max = 'p'\n", 33), "32"),
    (repeated("noise.n#.modes = [1, 2]\n", 17), "16"),
    ("noise.n.modes = [1, 1e5]\nsource.rho = 'n'", "waves"),
    ("noise.n.modes = [1, 1e18]\nsource.rho = 'n'", "noise.n.modes"),
    ("refine.levels = 17", "16"),
    ("refine.levels = 1000000000", "refine.levels"),
], ids=lambda value: value[:24])
def test_limits_of_the_case_file(machstem, text, words):
    assert words in refusal(machstem, BOX + text)


def test_too_many_cells(machstem):
    stretched = BOX.replace("[16, 16]", "[1000001, 1]") + "grid.stretch.x = '(s + s^2)/2'"
    assert "1000000" in refusal(machstem, stretched).replace("1e+06", "1000000")
    assert "limit" in refusal(machstem, BOX.replace("[16, 16]", "[1e9, 1e9]"))


def test_too_many_refined_cells(machstem):
    wide = BOX.replace("[16, 16]", "[1024, 16]")
    assert "refine.levels" in refusal(machstem, wide + "refine.levels = 16")


@pytest.mark.parametrize("values", [["0:1000:1"], ["0:1:1e-300"], ["1:100:1"] * 2], ids=str)
def test_too_many_points_of_a_sweep(machstem, values):
    varied = [word for key, steps in zip(("u", "v"), values)
              for word in ("--vary", f"initial.{key}={steps}")]
    result = machstem.command("sweep", machstem.case(BOX), *varied, wrap=caps(machstem), expect=2)
    assert "1000" in the_error(result)


def sparse_file(path, start, size):
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size)


@pytest.mark.parametrize("key, name, start, size, words", [
    ("[[body]]\npolygon", "a.dat", b"0 0\n", 16 * MIB + 1, "16 MiB"),
    ("[[body]]\npolygon", "a.dat", b"".join(b"%d %d\n" % (k, k * k) for k in range(100_002)), 0,
     "limit is 100000"),
    ("[[body]]\nstl", "a.stl", b"solid\n", 512 * MIB + 1, "512 MiB"),
    ("[[body]]\nstl", "a.stl", bytes(80) + struct.pack("<I", 2_000_001), 84 + 50 * 2_000_001,
     "limit is 2000000"),
    ("[[body]]\nstl", "a.stl", bytes(80) + struct.pack("<I", 2**32 - 1), 134, "a.stl"),
    ("initial.file", "a.csv", b"x,rho,p\n", 256 * MIB + 1, "256 MiB"),
], ids=["polygon bytes", "points", "STL bytes", "triangles", "false count", "profile bytes"])
def test_limits_of_other_files(machstem, key, name, start, size, words):
    sparse_file(machstem.folder / name, start, size or len(start))
    box = BOX.replace("[16, 16]", "[8, 8, 8]") if name == "a.stl" else BOX
    box = box.replace("initial = { rho = 1, p = 1 }\n", "") if name == "a.csv" else box
    assert words in refusal(machstem, f"{box}{key} = '{name}'")
