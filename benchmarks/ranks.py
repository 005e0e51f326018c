#!/usr/bin/env python3
"""Times two ranks against one, and both against serial runs. docs/ranks.md has the method."""

import argparse
import statistics
import sys
from pathlib import Path

from run import HERE, Sample, execute

# The problem, and its points an axis.
CASES = {"heat_2d": 4096, "heat_3d": 384, "wave_3d": 384, "periodic_2d": 4096, "poisson_2d": 1025, "poisson_3d": 129}
RUNS = {
    "one": ["--ranks", "1", "--threads", "1"],
    "two": ["--ranks", "2", "--threads", "1"],
    "serial": ["--threads", "1"],
    "threads": ["--threads", "2"],
}


def measure(stencilc: Path, name: str, size: int, repeats: int) -> list[dict[str, Sample]]:
    """Rounds of all the runs in turn. A run's memory is that of its largest process."""
    text = (HERE / "problems" / f"{name}.pde").read_text()
    field = text.split("unknown ")[1].split()[0]
    command: list[str | Path] = [stencilc, "run", "-e", f"{text}\nreport size = integral({field}^2)", "--json"]
    rounds = []
    for _ in range(repeats):
        runs = {run: execute([*command, "--set", f"N={size}", *options], {}) for run, options in RUNS.items()}
        sizes = [finished.answer["reports"]["size"] for finished in runs.values()]
        if max(sizes) - min(sizes) > 1e-5 * max(sizes):
            sys.exit(f"the answers to {name} differ: {sizes}")
        rounds.append({run: Sample(done.answer["timing"]["solve"], done.kilobytes) for run, done in runs.items()})
    return rounds


def row(name: str, size: int, rounds: list[dict[str, Sample]]) -> str:
    seconds = {run: statistics.median(samples[run].seconds for samples in rounds) for run in RUNS}
    megabytes = {run: statistics.median(samples[run].kilobytes for samples in rounds) / 1024 for run in RUNS}
    shares = [samples["one"].seconds / (2 * samples["two"].seconds) for samples in rounds]
    cells = [
        f"`{name}`",
        f"{size}",
        f"{seconds['one']:.2f}",
        f"{seconds['two']:.2f}",
        f"{statistics.median(shares):.0%} ({min(shares):.0%} to {max(shares):.0%})",
        f"{megabytes['one']:.0f}",
        f"{megabytes['two'] / megabytes['one']:.2f}",
        f"{seconds['serial']:.2f}",
        f"{seconds['threads']:.2f}",
        f"{megabytes['serial']:.0f}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[""], help="the cases whose names start so (default: all)")
    parser.add_argument("--stencilc", type=Path, default=HERE / "../build/bin/stencilc")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--size", type=int, help="points an axis, in place of each case's own")
    arguments = parser.parse_args()
    chosen = [name for name in CASES if name.startswith(tuple(arguments.cases))]
    if not chosen or arguments.repeats < 1:
        parser.error(f"give at least one repeat, and cases among: {', '.join(CASES)}")
    print("| problem | points an axis | 1 rank, s | 2 ranks, s | efficiency | 1 rank, MB | each of 2, over that", end="")
    print(" | serial, s | 2 threads, s | serial, MB |\n" + "|---" * 10 + "|")
    for name in chosen:
        size = arguments.size or CASES[name]
        print(row(name, size, measure(arguments.stencilc, name, size, arguments.repeats)), flush=True)


if __name__ == "__main__":
    main()
