"""The fields, lines and slices that the options ask for, as they look in any one snapshot."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import numpy as np
from matplotlib.figure import Figure

from . import courses, fields
from .errors import PlotError
from .pictures import Picture, file_stem
from .profiles import profile_figure
from .records import Record, RecordFile, named_file, record_paths
from .request import Cut, Limits, Request
from .runs import Plane, Snapshot, finite_range, snapshot_paths
from .tables import Array

AVERAGES, MAPS = "averages.h5", "maps.h5"


def offered_names(snapshot: Snapshot) -> list[str]:
    """A plane's schlieren picture needs no array of its own."""
    extra = len(snapshot.cells) > 1 and fields.SCHLIEREN not in snapshot.names
    return snapshot.names + ([fields.SCHLIEREN] if extra and "start" not in snapshot.facts else [])


@dataclass(frozen=True)
class View(ABC):
    names: list[str]
    cut: Cut
    asked: Optional[Limits]
    window: Optional[tuple[Limits, Limits]] = None
    with_patches: bool = False

    @property
    def stem(self) -> str:
        first = file_stem(self.names[0]) if len(self.names) == 1 else "profiles"
        first += ("_zoom" if self.window else "") + ("_patches" if self.with_patches else "")
        return first + "".join(f"_{axis}{place:g}" for axis, place in self.cut.items())

    def heading(self, base: str) -> str:
        return f"{base}, {fields.describe_cut(self.cut)}" if self.cut else base

    @abstractmethod
    def is_in(self, snapshot: Snapshot) -> bool: ...

    @abstractmethod
    def extremes(self, snapshot: Snapshot) -> list[Limits]:
        """One pair for each name."""

    @abstractmethod
    def draw(self, snapshot: Snapshot, heading: str, extremes: Optional[list[Limits]]) -> Figure:
        """On a scale that holds `extremes`, or else the snapshot's own values."""


class LineView(View):
    def is_in(self, snapshot: Snapshot) -> bool:
        return set(self.names) <= set(snapshot.names)

    def extremes(self, snapshot: Snapshot) -> list[Limits]:
        return [finite_range(snapshot.line(name, self.cut)) for name in self.names]

    def draw(self, snapshot: Snapshot, heading: str, extremes: Optional[list[Limits]]) -> Figure:
        axis = snapshot.free_axes(self.cut)
        lines: dict[str, Array] = {name: snapshot.line(name, self.cut) for name in self.names}
        figure = profile_figure(self.heading(heading), axis, snapshot.centres(axis), lines, {})
        for k, axes in enumerate(figure.axes):
            if self.asked:
                axes.set_ylim(self.asked)
            elif extremes:
                low, high = fields.visible_range(extremes[k])
                axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
        return figure


class PlaneView(View):
    """In 3D and without a cut, the three planes through the middle."""

    def planes(self, snapshot: Snapshot) -> list[tuple[Cut, Plane]]:
        def plane(cut: Cut) -> Plane:
            is_stored = self.names[0] in snapshot.names
            found = snapshot.plane(self.names[0] if is_stored else snapshot.main_name, cut,
                                   self.window, self.with_patches)
            return found if is_stored else fields.gradient_of(found)

        is_flat = len(snapshot.free_axes(self.cut)) == 2
        return [(cut, plane(cut))
                for cut in ([self.cut] if is_flat else fields.middle_cuts(snapshot))]

    @staticmethod
    def extremes_of(planes: Sequence[tuple[Cut, Plane]]) -> list[Limits]:
        return [finite_range(np.array([plane.extremes for _, plane in planes]))]

    def is_in(self, snapshot: Snapshot) -> bool:
        return self.names[0] in offered_names(snapshot)

    def extremes(self, snapshot: Snapshot) -> list[Limits]:
        return self.extremes_of(self.planes(snapshot))

    def draw(self, snapshot: Snapshot, heading: str, extremes: Optional[list[Limits]]) -> Figure:
        name, planes = self.names[0], self.planes(snapshot)
        scale = fields.scale_for(name, (extremes or self.extremes_of(planes))[0], self.asked)
        heading = self.heading(heading) + (", schlieren" if name == fields.SCHLIEREN else "")
        if len(planes) > 1:
            return fields.slices_figure(heading, planes, name, scale)
        return fields.colour_figure(heading, planes[0][1], name, scale)


def require_cut(request: Request, snapshot: Snapshot) -> None:
    dimensions = len(snapshot.cells)
    for axis, place in request.cut.items():
        option = f"{'--line' if axis in request.line else '--slice'} {axis}={place:g}"
        if axis not in snapshot.edges:
            raise PlotError(f"{option}: the run is {dimensions}D, and has no {axis}")
        low, high = snapshot.edges[axis][[0, -1]]
        if not low - 1e-9 * (high - low) <= place <= high + 1e-9 * (high - low):
            raise PlotError(f"{option}: the domain runs from {low:g} to {high:g} in {axis}")
    if request.line and dimensions - len(request.cut) != 1:
        advice = ["needs no --line", "takes --line y=0.5", "takes --line y=0.5,z=0.5"]
        raise PlotError(f"--line: a {dimensions}D run {advice[dimensions - 1]}")
    if request.window and dimensions - len(request.cut) != 2:
        raise PlotError("--zoom takes a 2D run, or a --slice of a 3D one")
    if request.patches and dimensions - len(request.cut) < 2:
        raise PlotError("--patches takes a plane, not a line")
    if request.slice and (dimensions < 3 or len(request.slice) > 1):
        raise PlotError("--slice takes one plane of a 3D run, such as z=0.5; see also --line")


def spelling(typed: str, names: list[str]) -> Optional[str]:
    return next((name for name in [typed, *names]
                 if name in names and name.lower() == typed.lower()), None)


def views_of(request: Request, snapshot: Snapshot, names: list[str]) -> list[View]:
    require_cut(request, snapshot)
    if len(snapshot.free_axes(request.cut)) > 1:
        return [PlaneView([name], request.cut, request.limits, request.window, request.patches)
                for name in names or [snapshot.main_name]]
    if not set(names) <= set(snapshot.names):
        raise PlotError("--line: the snapshots hold no schlieren; add it to output.fields")
    main = [snapshot.main_name]
    others = [] if request.limits else [name for name in snapshot.names if name not in main]
    return [LineView(names or main + others, request.cut, request.limits)]


def series_of(request: Request, last_only: bool = False) -> list[Snapshot]:
    """The snapshots, or the records of the view that is asked for."""
    part = slice(-1 if last_only else 0, None)
    if request.view is None:
        return [Snapshot(path) for path in snapshot_paths(request.folder)[part]]
    file = named_file(request.folder, request.view)
    return [Record(file, k) for k in range(len(file.times))[part]]


def nearest_to(time: float, times: Sequence[float]) -> int:
    first, last = times[0], times[-1]
    if not first - 0.01 * last <= time <= 1.01 * last:
        raise PlotError(f"--time {time:g}: the snapshots run from t = {first:g} to {last:g}")
    return int(np.abs(np.array(times) - time).argmin())


def nearest_snapshot(request: Request) -> Optional[Snapshot]:
    series = series_of(request, request.time is None)
    if request.time is None or not series:
        return series[-1] if series else None
    return series[nearest_to(request.time, [snapshot.time for snapshot in series])]


def spelt(typed: str, names: list[str]) -> str:
    name = spelling(typed, names)
    if name is None:
        raise PlotError(f"--field: there is no '{typed}', only {', '.join(sorted(names))}; "
                        "output.fields and output.derived add more to a run")
    return name


def chosen_views(request: Request) -> list[tuple[Snapshot, View]]:
    """Each with the file to draw it from: a snapshot, a record, the averages or the maps."""
    if request.view and not named_file(request.folder, request.view).edges:
        raise PlotError(f"--view {request.view}: a spectrum or a mean over all directions takes "
                        "only --field and --range, and a spectrum --time")
    snapshot = nearest_snapshot(request)
    files = [snapshot] if snapshot else []
    is_timeless = request.time is None and not (request.movie or request.view)
    if is_timeless and (request.fields or not files):
        files += [Snapshot(request.folder / name) for name in (AVERAGES, MAPS)
                  if (request.folder / name).is_file()]
    if not files:
        raise PlotError(f"nothing to plot in {request.folder}: it holds no snapshots")
    offered = {name: file for file in reversed(files) for name in offered_names(file)}
    names: dict[Snapshot, list[str]] = {} if request.fields else {files[0]: []}
    for typed in dict.fromkeys(request.fields):
        name = spelt(typed, list(offered))
        names.setdefault(offered[name], []).append(name)
    return [(file, view) for file in names for view in views_of(request, file, names[file])]


def plot(request: Request) -> Iterator[Picture]:
    file = named_file(request.folder, request.view) if request.view else None
    is_whole = not (request.cut or request.window or request.patches)
    if file and is_whole and courses.has_course(file) and (
            file.is_spectrum or request.time is None):
        record = None if request.time is None else nearest_to(request.time, list(file.times))
        names = [spelt(typed, file.names) for typed in request.fields] or file.names
        yield from courses.plot(file, names, request.limits, record)
        return
    for snapshot, view in chosen_views(request):
        moment = "" if request.time is None else f"_t{snapshot.time:g}"
        kind = {AVERAGES: "_averaged", MAPS: "_mapped"}.get(snapshot.path.name, "")
        yield Picture(snapshot.stem + view.stem + (kind if len(view.names) > 1 else "") + moment,
                      view.draw(snapshot, snapshot.heading, None))


def plot_arrays(snapshot: Snapshot, prefix: str) -> Iterator[Picture]:
    """Every one that it has."""
    views: list[View] = [PlaneView([name], {}, None) for name in snapshot.names]
    for view in views if len(snapshot.cells) > 1 else [LineView(snapshot.names, {}, None)]:
        yield Picture(prefix + view.stem, view.draw(snapshot, snapshot.heading, None))


def plot_records(folder: Path) -> Iterator[Picture]:
    for file in map(RecordFile, record_paths(folder)):
        if courses.has_course(file):
            yield from courses.plot(file, file.names)
        else:
            last = Record(file, len(file.times) - 1)
            yield from plot_arrays(last, last.stem)
        if file.edges and file.numbers:
            yield courses.time_lines(file, file.numbers, None)


def plot_maps(folder: Path) -> Iterator[Picture]:
    if (folder / MAPS).is_file():
        yield from plot_arrays(Snapshot(folder / MAPS), "map_")
