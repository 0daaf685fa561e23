"""The files view_<name>.h5, whose records can be drawn as snapshots are."""

import re
from pathlib import Path
from typing import Any

import h5py

from .errors import PlotError, reading
from .runs import AXES, Snapshot, text_of
from .tables import Array

PREFIX = "view_"
WAVENUMBER = "wavenumber"


class RecordFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = path.stem.removeprefix(PREFIX)
        with reading(path), h5py.File(path, "r") as file:
            self.names: list[str] = [name for name, array in file.items() if name != "step"
                                     and not h5py.h5ds.is_scale(array.id)]
            # A run may be adding a record just now.
            count = min(len(file[name]) for name in ["time", *self.names])
            self.times: Array = file["time"][:count]
            self.edges: dict[str, Array] = {axis: file[axis][:] for axis in AXES
                                            if f"{axis}_centre" in file}
            self.numbers = [name for name in self.names if file[name].ndim == 1]
            if self.edges:
                self.names = [name for name in self.names if name not in self.numbers]
            self.is_spectrum = WAVENUMBER in file
            self.facts = dict(file.attrs)
            if not self.names or not count:
                raise ValueError("it holds no records")

    @property
    def title(self) -> str:
        """With what the view does, such as "slice.z = 0.5"."""
        keys = re.findall(r"^(?:mean|slice|spectrum).*$",
                          text_of(self.facts.get("identity_of_view", "")), re.M)
        return ", ".join([f"{text_of(self.facts['title'])}: {self.name}",
                          *(key.replace('"', "") for key in keys)])

    def read(self, name: str, records: slice) -> Array:
        with reading(self.path), h5py.File(self.path, "r") as file:
            values: Array = file[name][records]
            return values


class OneRecord:
    """Of an array, indexed as a snapshot's."""

    def __init__(self, array: h5py.Dataset, record: int) -> None:
        self._array, self._record = array, record
        self.shape = array.shape[1:]

    def __getitem__(self, cells: tuple[Any, ...]) -> Any:
        return self._array[(self._record, *cells)]


class Record(Snapshot):
    def __init__(self, file: RecordFile, record: int) -> None:
        self._record = record
        self.path, self.names, self.edges = file.path, file.names, file.edges
        self.cells = [len(edges) - 1 for edges in self.edges.values()]
        self.time = float(file.times[record])
        self.facts = {"title": file.title, "scheme": file.facts["scheme"], "time": self.time}
        self._levels, self.has_bodies, self.fluid = [], False, ""
        self.stem = f"{PREFIX}{file.name}_"

    def _stored(self, file: h5py.File, name: str) -> Any:
        return OneRecord(file[name], self._record)


def record_paths(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"{PREFIX}*.h5"))


def named_file(folder: Path, name: str) -> RecordFile:
    paths = {path.stem.removeprefix(PREFIX): path for path in record_paths(folder)}
    if name not in paths:
        raise PlotError(f"--view: there is no '{name}', " + (
            f"only {', '.join(paths)}" if paths else "nor any other; add a [[view]] to the case"))
    return RecordFile(paths[name])
