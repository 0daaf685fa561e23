#!/usr/bin/env python3
"""usage: .ci/tidy.py SOURCE...

Runs clang-tidy on the sources. Its time goes into library headers, so the sources of a folder are
checked together as one translation unit; their private names must therefore differ.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

DATABASE = Path("build/compile_commands.json")

Flags = tuple[str, ...]


def sources_in(unit: Path) -> list[Path]:
    if unit.parent.name != "Unity":
        return [unit]
    return [Path(name) for name in re.findall(r'#include "(.*)"', unit.read_text())]


def recorded_flags() -> dict[Path, Flags]:
    """What the build passes for each source, as far as it bears on the meaning of the code."""
    flags = {}
    for entry in json.loads(DATABASE.read_text()):
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        kept = ("-D", "-I", "-isystem", "-std", "-march")
        for source in sources_in(Path(entry["file"])):
            flags[source.resolve()] = tuple(w for w in words if w.startswith(kept))
    return flags


def batches(sources: list[Path]) -> dict[tuple[Path, Flags], list[Path]]:
    """A source that the build leaves out, such as an example's, takes the library's flags."""
    flags = recorded_flags()
    library_flags = flags[Path("src/casefile/reader.cpp").resolve()]
    groups = defaultdict(list)
    for source in sources:
        # A program has a main of its own, and the tests of one folder share a prefix.
        prefix = source.stem.split("_")[0] if source.stem.endswith("_test") else ""
        group = source if "int main(" in source.read_text() else source.parent / prefix
        groups[group, flags.get(source, library_flags)].append(source)
    return groups


def passes(sources: list[Path], flags: Flags) -> bool:
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        unit.writelines(f'#include "{source}"\n' for source in sources)
        unit.flush()
        result = subprocess.run(
            ["clang-tidy", "--quiet", "--config-file=.clang-tidy", unit.name, "--", *flags],
            capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout or result.stderr, flush=True)
    return result.returncode == 0


def main() -> int:
    if not DATABASE.is_file():
        sys.exit(f"{DATABASE} is missing; run cmake --preset default first")
    groups = batches([Path(name).resolve() for name in sys.argv[1:]])
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = [pool.submit(passes, sources, flags) for (_, flags), sources in groups.items()]
    return 0 if all(result.result() for result in results) else 1


if __name__ == "__main__":
    sys.exit(main())
