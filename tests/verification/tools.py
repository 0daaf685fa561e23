"""What the sections of the verification page share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from system.conftest import Machstem, Result


class Runner:
    """Runs the program in a scratch folder."""

    def __init__(self, folder: Path) -> None:
        self.machstem: Any = Machstem(folder)

    def __call__(self, case: str, settings: dict[str, object], ranks: int = 1) -> Result:
        result: Result = self.machstem.run(case, set=settings, ranks=ranks)
        return result


def table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "".join("| " + " | ".join(line) + " |\n" for line in lines)
