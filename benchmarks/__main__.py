"""python -m benchmarks [SUBJECT...]: a Markdown table for each subject. Exits with 1 on a missed target."""

import importlib
import os
import platform
import subprocess
import sys
from pathlib import Path

from benchmarks.figure import report


def subjects() -> list[str]:
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return [file.stem for file in files if "\ndef figures(" in file.read_text(encoding="utf-8")]


def main(chosen: list[str]) -> int:
    if unknown := set(chosen) - set(subjects()):
        print(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(subjects())}.", file=sys.stderr)
        return 2
    if len(chosen) == 1:
        return 0 if report(chosen[0], importlib.import_module(f"benchmarks.{chosen[0]}").figures()) else 1
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}",
        flush=True,
    )
    # A process each, so that one subject's memory and threads don't count against the next.
    return max(
        subprocess.call([sys.executable, "-m", "benchmarks", subject]) for subject in chosen or subjects()
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
