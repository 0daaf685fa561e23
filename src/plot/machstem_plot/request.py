"""What the options of the command ask for."""

import argparse
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from .errors import PlotError

Limits = tuple[float, float]
Cut = dict[str, float]  # the coordinates that are held fixed


@dataclass(frozen=True)
class Request:
    folder: Path
    fields: list[str]
    time: Optional[float]
    line: Cut
    slice: Cut
    limits: Optional[Limits]
    movie: bool
    window: Optional[tuple[Limits, Limits]] = None
    patches: bool = False
    view: Optional[str] = None

    @property
    def is_plain(self) -> bool:
        return self.time is None and self.view is None and not (
            self.fields or self.cut or self.limits or self.movie or self.window or self.patches)

    @property
    def cut(self) -> Cut:
        return dict(sorted((self.slice | self.line).items()))


def number(text: str, option: str, example: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise PlotError(f"{option}: '{text}' is not a number; write {option} {example}")
    return value


def cut_of(texts: list[str], option: str) -> Cut:
    cut: Cut = {}
    for part in (part for text in texts for part in text.split(",")):
        axis, equals, value = (word.strip() for word in part.lower().partition("="))
        if axis not in ("x", "y", "z") or not equals:
            raise PlotError(f"{option}: '{part}' is not a place; write {option} y=0.5")
        if axis in cut:
            raise PlotError(f"{option}: {axis} is given twice")
        cut[axis] = number(value, option, "y=0.5")
    return cut


def limits_of(text: str) -> Limits:
    ends = [number(part, "--range", "0,1.5") for part in text.split(",")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise PlotError(f"--range: expected LOW,HIGH with LOW below HIGH, not '{text}'")
    return ends[0], ends[1]


def window_of(text: str) -> tuple[Limits, Limits]:
    ends = [number(part, "--zoom", "0,1,-0.5,0.5") for part in text.split(",")]
    if len(ends) != 4 or ends[0] >= ends[1] or ends[2] >= ends[3]:
        raise PlotError(f"--zoom: expected LEFT,RIGHT,BOTTOM,TOP, each pair rising, not '{text}'")
    return (ends[0], ends[1]), (ends[2], ends[3])


def read_request() -> Request:
    parser = argparse.ArgumentParser(prog="machstem plot")
    parser.add_argument("folder", type=Path, metavar="DIR")
    for option in ("--field", "--time", "--line", "--slice", "--range", "--zoom", "--view"):
        parser.add_argument(option, action="append", default=[])
    parser.add_argument("--movie", action="store_true")
    parser.add_argument("--patches", action="store_true")
    given = parser.parse_args()
    for option in ("time", "range", "zoom", "view"):
        if len(getattr(given, option)) > 1:
            raise PlotError(f"--{option} is given twice")
    if given.time and given.movie:
        raise PlotError("--movie shows every snapshot; leave out --time")
    return Request(
        folder=given.folder,
        fields=given.field,
        time=number(given.time[0], "--time", "0.5") if given.time else None,
        line=cut_of(given.line, "--line"),
        slice=cut_of(given.slice, "--slice"),
        limits=limits_of(given.range[0]) if given.range else None,
        movie=given.movie,
        window=window_of(given.zoom[0]) if given.zoom else None,
        patches=given.patches,
        view=given.view[0] if given.view else None)
