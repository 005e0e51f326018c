#!/usr/bin/env python3
"""Times stencilc beside Devito, hypre and FiPy, and prints the ratios. docs/performance.md has the method."""

import argparse
import json
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

HERE = Path(__file__).resolve().parent
PACKAGES = {"Devito": "devito==4.8.23", "FiPy": "fipy==4.0.3", "hypre": "numpy"}


@dataclass(frozen=True)
class Case:
    name: str
    peer: Literal["Devito", "hypre", "FiPy"]
    size: int
    target: float | None
    tolerance: float  # on the largest difference between the answers, over the largest value
    margin: int = 0  # points next to the boundary that the comparison leaves out
    whole_process: Literal["cold", "warm"] | None = None

    @property
    def problem(self) -> str:
        return "rod" if self.whole_process else self.name

    @property
    def file(self) -> Path:
        return HERE / ("../examples/basics" if self.whole_process else "problems") / f"{self.problem}.pde"


CASES = [
    Case("heat_2d", "Devito", 4096, 4, 1e-10),
    Case("heat_3d", "Devito", 384, 2.5, 1e-10),
    Case("wave_3d", "Devito", 384, 1.7, 1e-5, margin=30),  # Devito's weights have nine digits
    Case("variable_2d", "Devito", 4096, None, 1e-10),
    Case("periodic_2d", "Devito", 4096, None, 1e-10),
    Case("nonlinear_2d", "Devito", 4096, None, 1e-10),
    Case("rk4_2d", "Devito", 4096, None, 1e-10),
    Case("poisson_2d", "hypre", 2049, 5, 1e-4),
    Case("poisson_3d", "hypre", 257, 5, 1e-4),
    Case("transport_2d", "FiPy", 512, 10, 1e-6),
    Case("start_cold", "Devito", 11, 2, 1e-10, whole_process="cold"),
    Case("start_warm", "FiPy", 11, 10, 5e-2, whole_process="warm"),  # ten cells against eleven nodes
]

# The axes of a problem, and the points along each in the smaller of two runs. The larger has ten times as many in all.
GROWTH = {
    "heat_2d": (2, 4096),
    "heat_3d": (3, 256),
    "poisson_2d": (2, 2049),
    "poisson_3d": (3, 180),
    "transport_2d": (2, 512),
}


@dataclass(frozen=True)
class Sample:
    seconds: float
    kilobytes: int


@dataclass(frozen=True)
class Finished:
    answer: Any
    wall: float
    kilobytes: int


def execute(command: list[str | Path], environment: dict[str, str]) -> Finished:
    """Runs a program that answers in JSON."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=messages, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        messages.seek(0)
        if process.returncode != 0:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{messages.read()}")
        return Finished(json.load(output), wall, usage.ru_maxrss)


class Bench:
    def __init__(self, stencilc: Path, threads: int, venv: Path, scratch: Path) -> None:
        self.stencilc = stencilc
        self.threads = threads
        self.venv = venv
        self.python = venv / "bin/python"
        self.scratch = scratch
        self.hypre = scratch / "hypre_peer"
        self.installed: set[str] = set()

    def install(self, peer: str) -> None:
        if peer in self.installed:
            return
        self.installed.add(peer)
        if not self.python.exists():
            subprocess.run([sys.executable, "-m", "venv", self.venv], check=True)
        print(f"making sure of {PACKAGES[peer]} in {self.venv}", file=sys.stderr)
        subprocess.run(
            [self.python, "-m", "pip", "-q", "--disable-pip-version-check", "install", PACKAGES[peer]], check=True
        )
        if peer != "hypre":
            return
        if not Path("/usr/include/hypre/HYPRE_struct_ls.h").exists():
            print("installing libhypre-dev with apt-get", file=sys.stderr)
            sudo = [] if os.geteuid() == 0 else ["sudo"]
            subprocess.run([*sudo, "apt-get", "install", "-y", "libhypre-dev"], check=True, stdout=sys.stderr)
        source = HERE / "peers/hypre_peer.c"
        subprocess.run(["mpicc", "-O2", "-I/usr/include/hypre", source, "-o", self.hypre, "-lHYPRE", "-lm"], check=True)

    def environment(self, case: Case, who: str) -> dict[str, str]:
        """Each program has caches of its own, which a cold start empties."""
        caches = self.scratch / f"{who}_caches"
        if case.whole_process == "cold":
            shutil.rmtree(caches, ignore_errors=True)
        caches.mkdir(exist_ok=True)
        return {
            "XDG_CACHE_HOME": str(caches),
            "TMPDIR": str(caches),
            "OMP_NUM_THREADS": str(self.threads),
            "OMP_PROC_BIND": "true",
            "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
            "PYTHONDONTWRITEBYTECODE": "",
            "DEVITO_LANGUAGE": "openmp",
            "DEVITO_LOGGING": "ERROR",
        }

    def ours(self, case: Case, size: int, field: Path | None) -> Sample:
        command: list[str | Path] = [self.stencilc, "run", case.file, "--json"]
        command += ["--set", f"N={size}", "--threads", str(self.threads), *(["--output", str(field)] if field else [])]
        run = execute(command, self.environment(case, "stencilc"))
        return Sample(run.wall if case.whole_process else run.answer["timing"]["solve"], run.kilobytes)

    def theirs(self, case: Case, size: int, field: Path | None) -> Sample:
        environment = self.environment(case, case.peer)
        output = [field] if field else []
        if case.peer == "hypre":
            environment |= {"OMP_NUM_THREADS": "1", "OMP_PROC_BIND": "false"}
            environment |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
            start: list[str | Path] = ["mpirun", "--use-hwthread-cpus", "-n", str(self.threads), self.hypre]
            answers = [
                execute([*start, case.name[-2], str(size), setting, *output], environment).answer for setting in "01"
            ]
            return Sample(**min(answers, key=lambda answer: answer["seconds"]))
        tuning = [self.scratch / f"{case.name}.json"] if case.peer == "Devito" else []
        script = HERE / f"peers/{case.peer.lower()}_peer.py"
        run = execute([self.python, script, case.problem, str(size), *tuning, *output], environment)
        return Sample(run.wall if case.whole_process else run.answer["seconds"], run.kilobytes)

    def difference(self, case: Case, size: int) -> float:
        """Compares the answers. These runs also fill the caches and tune the peer."""
        ours = self.scratch / "ours.npy"
        theirs = self.scratch / ("theirs.raw" if case.peer == "hypre" else "theirs.npy")
        self.ours(case, size, ours)
        self.theirs(case, size, theirs)
        margin = str(min(case.margin, size // 3))
        found = execute([self.python, HERE / "peers/compare.py", ours, theirs, margin], {}).answer
        ours.unlink()
        theirs.unlink()
        return float(found)


def row_of(bench: Bench, case: Case, size: int, repeats: int) -> tuple[list[str], bool]:
    """The cells of a case's row, and whether the answers agree."""
    difference = bench.difference(case, size)
    cells = [case.name, str(size), case.peer, f"{difference:.1e}"]
    if not difference <= case.tolerance:
        return [*cells, f"the answers differ by more than {case.tolerance:g}, so it was not timed"], False
    pairs = [(bench.ours(case, size, None), bench.theirs(case, size, None)) for _ in range(repeats)]

    def median(value: Callable[[Sample, Sample], float]) -> float:
        return statistics.median(value(ours, theirs) for ours, theirs in pairs)

    ratios = [theirs.seconds / ours.seconds for ours, theirs in pairs]
    return [
        *cells,
        f"{median(lambda ours, _: ours.seconds):.3g}",
        f"{median(lambda _, theirs: theirs.seconds):.3g}",
        f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
        f"{case.target:g}" if case.target else "",
        f"{median(lambda ours, theirs: ours.kilobytes / theirs.kilobytes):.2f}",
    ], True


def print_header(*cells: str) -> None:
    print("\n| " + " | ".join(cells) + " |\n" + "|---" * len(cells) + "|", flush=True)


def print_machine(bench: Bench) -> None:
    program = bench.scratch / "machine"
    flags = ["-std=c++20", "-O2", "-march=native", "-fopenmp", f"-I{HERE.parent}"]
    subprocess.run(
        [*shlex.split(os.environ.get("CXX", "c++")), *flags, HERE / "machine.cpp", "-o", program], check=True
    )
    print_header("work", "rate")
    subprocess.run([program], env=os.environ | bench.environment(CASES[0], "machine"), check=True)


def print_growth(bench: Bench, repeats: int) -> None:
    print_header(
        "problem", "N", "ns a point", "bytes a point", "N, ten times the points", "ns a point", "bytes a point"
    )
    for case in (case for case in CASES if case.name in GROWTH):
        axes, smaller = GROWTH[case.name]
        cells = [case.name]
        for size in (smaller, round(smaller * 10 ** (1 / axes))):
            samples = [bench.ours(case, size, None) for _ in range(repeats + 1)][1:]  # the first may compile
            seconds = statistics.median(sample.seconds for sample in samples)
            cells += [str(size), f"{1e9 * seconds / size**axes:.3g}", f"{1024 * samples[0].kilobytes / size**axes:.3g}"]
        print("| " + " | ".join(cells) + " |", flush=True)


def main() -> int:
    names = [*(case.name for case in CASES), "machine", "growth"]
    listed = ", ".join(names)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"the starts of the names of those to run (default: all): {listed}")
    parser.add_argument("--repeats", type=int, default=3, help="timed pairs of runs (default: 3)")
    parser.add_argument("--threads", type=int, default=2, help="cores for each program (default: 2)")
    parser.add_argument("--size", type=int, help="points an axis, in place of each problem's own")
    parser.add_argument("--stencilc", type=Path, default=HERE.parent / "build/bin/stencilc")
    parser.add_argument("--venv", type=Path, default=HERE / ".venv", help="where the Python peers are installed")
    arguments = parser.parse_args()
    for start in arguments.cases:
        if not any(name.startswith(start) for name in names):
            parser.error(f"no case starts with '{start}'; the cases are {listed}")
    if not arguments.stencilc.exists():
        parser.error(f"there is no {arguments.stencilc}: build it first")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    wanted = [name for name in names if name.startswith(tuple(arguments.cases) or "")]
    chosen = [case for case in CASES if case.name in wanted]

    all_agree = True
    with tempfile.TemporaryDirectory(prefix="stencilc-bench-") as scratch:
        bench = Bench(arguments.stencilc.resolve(), arguments.threads, arguments.venv, Path(scratch))
        for case in chosen:
            bench.install(case.peer)
        if chosen:
            print_header(
                "problem", "N", "peer", "difference", "stencilc, s", "peer, s", "times faster", "target", "memory"
            )
        for case in chosen:
            size = case.size if case.whole_process or not arguments.size else arguments.size
            cells, agree = row_of(bench, case, size, arguments.repeats)
            all_agree &= agree
            print("| " + " | ".join(cells) + " |", flush=True)
        if "machine" in wanted:
            print_machine(bench)
        if "growth" in wanted:
            print_growth(bench, arguments.repeats)
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
