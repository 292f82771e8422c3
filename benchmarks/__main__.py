"""python -m benchmarks [SUBJECT...]: a Markdown table for each subject. Exits with 1 on a missed target."""

import importlib
import os
import platform
import subprocess
import sys
from pathlib import Path


def subjects() -> list[str]:
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return [file.stem for file in files if "\ndef figures(" in file.read_text(encoding="utf-8")]


def measure(subject: str) -> bool:
    print(f"\n### {subject}\n\n| figure | measured | target | note |\n|---|---|---|---|")
    all_met = True
    for figure in importlib.import_module(f"benchmarks.{subject}").figures():
        value = f"{figure.value:,.0f}" if abs(figure.value) >= 100 else f"{figure.value:.3g}"
        target = f"{figure.target} **missed**" if figure.missed else figure.target
        print(f"| {figure.name} | {value} {figure.unit} | {target} | {figure.note} |", flush=True)
        all_met &= not figure.missed
    return all_met


def main(chosen: list[str]) -> int:
    if unknown := set(chosen) - set(subjects()):
        print(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(subjects())}.", file=sys.stderr)
        return 2
    if len(chosen) == 1:
        return 0 if measure(chosen[0]) else 1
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
