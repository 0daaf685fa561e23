"""The probes, the forces on bodies and the user's integrals, against time; and wall values."""

from collections.abc import Iterator
from pathlib import Path

from .errors import reading
from .history import names_after, split_history
from .pictures import Picture, literal, panels
from .runs import run_heading
from .tables import Array, read_columns, read_header

Curves = dict[str, dict[str, Array]]  # by panel, and then by label
COEFFICIENTS = {"cl": "lift coefficient", "cd": "drag coefficient", "cm": "moment coefficient",
                "cs": "side force coefficient"}


def traces_picture(name: str, folder: Path, time: Array, curves: Curves) -> Picture:
    heading = run_heading(folder)
    figure, all_axes = panels(heading, len(curves))
    for axes, (quantity, lines) in zip(all_axes, curves.items()):
        for label, values in lines.items():
            axes.plot(time, values, linewidth=1, label=literal(label))
        axes.set(xlabel="iteration" if ", iteration " in heading else "t", ylabel=literal(quantity))
    if any(next(iter(curves.values()))):
        all_axes[0].legend(loc="best", fontsize="small")
    return Picture(name, figure)


def by_quantity(columns: dict[str, Array], quantities: list[str]) -> Curves:
    """Columns are called <label>_<quantity>, and either part may hold underscores."""
    curves: Curves = {}
    for k, (name, values) in enumerate(columns.items()):
        quantity = quantities[k % len(quantities)] if quantities else ""
        if not name.endswith(f"_{quantity}"):
            quantity = name.rpartition("_")[2]
        curves.setdefault(quantity, {})[name.removesuffix(f"_{quantity}")] = values
    return curves


def timed_columns(path: Path) -> Iterator[tuple[Array, dict[str, Array]]]:
    """Nothing unless the file has a column beside the time, and two rows."""
    columns = read_columns(path)
    if len(columns) > 1:
        with reading(path):
            time = columns.pop("time")
        if len(time) > 1:
            yield time, columns


def plot_probes(folder: Path) -> Iterator[Picture]:
    for time, columns in timed_columns(folder / "probes.csv"):
        standard, _ = split_history(read_header(folder / "history.csv"))
        curves = by_quantity(columns, names_after("min_", standard))
        yield traces_picture("probes", folder, time, curves)


def plot_forces(folder: Path) -> Iterator[Picture]:
    for time, columns in timed_columns(folder / "forces.csv"):
        curves = {COEFFICIENTS.get(name, f"force along {name}"): lines
                  for name, lines in by_quantity(columns, []).items()}
        yield traces_picture("forces", folder, time, curves)


def plot_surfaces(folder: Path) -> Iterator[Picture]:
    """Wall values against x; as points, since the rows of a 3D body have no order."""
    for path in sorted(folder.glob("surface_*.csv")):
        columns = read_columns(path)
        with reading(path):
            pressure, shear = ("cp", "cf") if "cp" in columns else ("p", "shear_x")
            names = [name for name in (pressure, "T", shear, "heat_flux") if columns[name].any()]
            last = list(columns).index("cf" if "cf" in columns else "heat_flux")
            names += list(columns)[last + 1:]  # the maps
            if not names:
                continue
            figure, all_axes = panels(run_heading(folder), len(names))
            for axes, name in zip(all_axes, names):
                axes.plot(columns["x"], columns[name], ".", markersize=3)
                axes.set(xlabel="x", ylabel=literal(name))
                if name == "cp":
                    axes.invert_yaxis()  # suction is up
        yield Picture(path.stem, figure)


def plot_integrals(folder: Path) -> Iterator[Picture]:
    _, names = split_history(read_header(folder / "history.csv"))
    if names:
        for time, columns in timed_columns(folder / "history.csv"):
            yield traces_picture(
                "integrals", folder, time, {name: {"": columns[name]} for name in names})
