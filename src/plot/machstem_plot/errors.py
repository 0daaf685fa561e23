"""Failures that end the command, with the solver's exit statuses."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

BAD_INPUT = 2
IO_FAILED = 4


class PlotError(Exception):
    def __init__(self, message: str, status: int = BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Blames the file for whatever goes wrong in taking it apart."""
    try:
        yield
    except KeyError as error:
        raise PlotError(f"cannot read {path}: something is missing: {error}") from error
    except (OSError, ValueError, TypeError, RuntimeError, csv.Error) as error:
        raise PlotError(f"cannot read {path}: {error}") from error
