"""Draws what the options ask for, or else all that a folder has data for, and prints where."""

import sys
import warnings
from pathlib import Path

from . import fields, history, movies, profiles, studies, surfaces, sweeps, traces, views
from .errors import BAD_INPUT, IO_FAILED, PlotError
from .pictures import Picture, Plotter, use_house_style
from .request import Request, read_request

# Each plotter yields the pictures that it finds data for, and nothing for other folders.
PLOTTERS: list[Plotter] = [
    profiles.plot,
    fields.plot,
    surfaces.plot,
    views.plot_records,
    views.plot_maps,
    surfaces.plot_maps,
    history.plot,
    traces.plot_probes,
    traces.plot_forces,
    traces.plot_surfaces,
    traces.plot_integrals,
    studies.plot,
    sweeps.plot,
]


def save(picture: Picture, folder: Path) -> Path:
    path = folder / f"{picture.name}.png"
    try:
        picture.figure.savefig(path, bbox_inches="tight")
    except OSError as error:
        raise PlotError(f"cannot write {path}: {error.strerror}", IO_FAILED) from error
    return path


def plot_folder(folder: Path) -> list[PlotError]:
    """Returns the failures: one damaged file does not cost the pictures of the others."""
    failures = []
    drawn = 0
    for plotter in PLOTTERS:
        try:
            for picture in plotter(folder):
                print(save(picture, folder), flush=True)
                drawn += 1
        except PlotError as error:
            if error.status != BAD_INPUT:
                return [error]
            failures.append(error)
    if drawn == 0 and not failures:
        failures.append(PlotError(f"nothing to plot in {folder}: it holds no Machstem results"))
    return failures


def serve(request: Request) -> list[PlotError]:
    folder = request.folder
    try:
        if not folder.is_dir():
            raise PlotError(f"{folder} is not a folder; name the one that a run wrote")
        if request.is_plain:
            return plot_folder(folder)
        pictures = (save(picture, folder) for picture in views.plot(request))
        for path in movies.make(request) if request.movie else pictures:
            print(path, flush=True)
    except OSError as error:
        raise PlotError(f"cannot plot {folder}: {error.strerror}", IO_FAILED) from error
    return []


def main() -> int:
    warnings.filterwarnings("ignore", message="Glyph .* missing")
    use_house_style()
    try:
        failures = serve(read_request())
    except PlotError as error:
        failures = [error]
    for message in dict.fromkeys(str(failure) for failure in failures):
        print(f"machstem: error: {message}", file=sys.stderr)
    return failures[0].status if failures else 0


if __name__ == "__main__":
    sys.exit(main())
