"""A view of every snapshot on one scale, as an MP4 or, without ffmpeg, a GIF."""

import contextlib
import itertools
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox
from PIL import Image

from .errors import IO_FAILED, PlotError
from .request import Request
from .runs import Snapshot, finite_range, heading_of
from .views import View, chosen_views, series_of

DOTS_PER_INCH = 128
SECONDS = 6  # that a film lasts, as far as FRAME_RATES allow
FRAME_RATES = (2, 25)
QUIET_SECONDS = 10  # between lines of progress in a log


def with_progress(label: str, snapshots: list[Snapshot]) -> Iterator[Snapshot]:
    """A terminal shows one line that changes. A log gets a line now and then, and the last."""
    shown = time.monotonic()
    try:
        for done, snapshot in enumerate(snapshots, 1):
            yield snapshot
            line = f"{label} {done} of {len(snapshots)}"
            if sys.stdout.isatty():
                print(f"\r{line}\033[K", end="", flush=True)
            elif done == len(snapshots) or time.monotonic() > shown + QUIET_SECONDS:
                print(line, flush=True)
                shown = time.monotonic()
    finally:
        if sys.stdout.isatty():
            print("\r\033[K", end="", flush=True)


def frames_of(view: View, snapshots: list[Snapshot]) -> Iterator[Image.Image]:
    each = np.array([view.extremes(one) for one in with_progress("finding the scale:", snapshots)])
    extremes = [finite_range(each[:, k]) for k in range(len(view.names))]
    gaps = [b.time - a.time for a, b in zip(snapshots, snapshots[1:]) if b.time > a.time]
    decimals = max(0, 1 - math.floor(math.log10(np.median(gaps or [1]))))
    layout: list[Bbox] = []
    for snapshot in with_progress("frame", snapshots):
        heading = heading_of(snapshot.facts, snapshot.cells, f".{decimals}f")
        figure = view.draw(snapshot, heading, extremes)
        figure.set_dpi(DOTS_PER_INCH)
        if not layout:
            size = figure.get_size_inches()
            figure.draw_without_rendering()
            layout = [axes.get_position(original=True) for axes in figure.axes]
        # The first frame's layout holds for all, or the axes would jitter.
        if hasattr(figure, "set_layout_engine"):
            figure.set_layout_engine("none")
        else:  # before matplotlib 3.6
            figure.set_constrained_layout(False)
        figure.set_size_inches(size)
        for axes, position in zip(figure.axes, layout):
            axes.set_position(position)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        figure.clear()  # its arrays would wait for the garbage collector


def write_mp4(frames: Iterator[Image.Image], rate: int, path: Path) -> None:
    first = next(frames)
    command = [
        "ffmpeg", "-loglevel", "error", "-y", "-f", "rawvideo", "-pix_fmt", "rgb24",
        "-s", f"{first.width}x{first.height}", "-r", str(rate), "-i", "-",
        "-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-pix_fmt", "yuv420p",  # for players
        "-crf", "18", "-q:v", "2", "-f", "mp4", f"file:{path}"]  # the quality of either encoder
    with tempfile.TemporaryFile() as log:
        with contextlib.suppress(BrokenPipeError), subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log) as encoder:
            assert encoder.stdin
            for frame in itertools.chain([first], frames):
                encoder.stdin.write(frame.tobytes())
        if encoder.wait() != 0:
            log.seek(0)
            words = log.read().decode(errors="replace").strip().splitlines() or ["it was killed"]
            raise OSError(0, f"ffmpeg failed: {words[0]}")


def write_gif(frames: Iterator[Image.Image], rate: int, path: Path) -> None:
    """The first frame has every colour in its bar, so its palette serves for all."""
    first = next(frames).quantize(method=Image.MAXCOVERAGE)
    first.putpalette([255 if level > 247 else level for level in first.getpalette()])  # white paper
    others = (frame.quantize(palette=first, dither=Image.NONE) for frame in frames)
    first.save(path, "GIF", save_all=True, append_images=others, duration=1000 // rate, loop=0)


def film(view: View, snapshots: list[Snapshot], folder: Path) -> Path:
    suffix, write = (".mp4", write_mp4) if shutil.which("ffmpeg") else (".gif", write_gif)
    path = folder / (snapshots[0].stem + view.stem + suffix)
    unfinished = folder / f"{path.name}.{os.getpid()}.partial"
    rate = min(max(round(len(snapshots) / SECONDS), FRAME_RATES[0]), FRAME_RATES[1])
    try:
        write(frames_of(view, snapshots), rate, unfinished)
        unfinished.replace(path)
    except OSError as error:
        raise PlotError(f"cannot write {path}: {error.strerror}", IO_FAILED) from error
    finally:
        unfinished.unlink(missing_ok=True)
    return path


def make(request: Request) -> Iterator[Path]:
    views = [view for _, view in chosen_views(request)]
    everything = series_of(request)
    for view in views:
        snapshots = [snapshot for snapshot in everything if view.is_in(snapshot)]
        if len(snapshots) < 2:
            raise PlotError("--movie needs at least two snapshots; set output.interval")
        yield film(view, snapshots, request.folder)
