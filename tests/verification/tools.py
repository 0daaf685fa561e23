"""What the sections of the verification page share."""

import csv
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from system.conftest import ROOT, Machstem, Result

DOCS = ROOT / "docs"
RANKS = min(len(os.sched_getaffinity(0)), 4)


class Runner:
    """Runs the program in a scratch folder."""

    def __init__(self, folder: Path) -> None:
        self.machstem: Any = Machstem(folder)

    def __call__(self, case: str, settings: dict[str, object], ranks: int = 1) -> Result:
        result: Result = self.machstem.start(case, set=settings, ranks=ranks).wait(timeout=7200)
        return result

    def study(self, name: str, *words: object, **options: object) -> list[dict[str, str]]:
        """The rows of the table `name` that a study writes."""
        result = self.machstem.command(*words, "--overwrite", out="study",
                                       env={"MACHSTEM_PYTHON": "true"}, **options)
        with (result.folder / name).open(newline="") as file:
            return list(csv.DictReader(file))


def table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "".join("| " + " | ".join(line) + " |\n" for line in lines)


def picture(figure: Figure, name: str, caption: str) -> str:
    """Saves the figure, and returns the text that shows it."""
    path = DOCS / "images" / f"{name}.png"
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=100, metadata={"Software": None})
    return f"![{caption}](images/{path.name})\n"
