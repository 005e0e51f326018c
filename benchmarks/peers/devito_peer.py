"""The explicit problems in Devito: devito_peer.py PROBLEM N TUNING.json [FIELD.npy]

Prints the seconds that the steps take, with the default block sizes or the autotuned ones, whichever is faster.
Arrays have x last, as stencilc writes them.
"""

import json
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from devito import Eq, Function, Grid, Operator, TimeFunction, solve


@dataclass
class Problem:
    u: Any
    equations: list[Any]
    start: list[Any]  # the factors, one an axis, whose product is the start value
    dt: float
    steps: int
    ghosts: int = 0


def unit_grid(n: int, dimensions: int) -> Any:
    return Grid(shape=(n,) * dimensions, extent=(1.0,) * dimensions, dtype=np.float64)


def sine_modes(n: int, dimensions: int) -> list[Any]:
    x = np.linspace(0, 1, n)
    return [np.sin(m * np.pi * x) for m in (7, 5, 3)[:dimensions]][::-1]


def diffusion(name: str, n: int) -> Problem:
    grid = unit_grid(n, 3 if name == "heat_3d" else 2)
    u = TimeFunction(name="u", grid=grid, space_order=2)
    rate = u.laplace
    if name == "nonlinear_2d":
        rate += n**2 / 200 * u * (1 - u**2)
    if name == "variable_2d":
        rate = 0
        nodes = np.linspace(0, 1, n)
        faces = nodes + 0.5 / (n - 1)
        for axis, product in zip(grid.dimensions, (np.outer(faces, nodes), np.outer(nodes, faces)), strict=True):
            k = Function(name=f"k_{axis.name}", grid=grid, space_order=2)
            k.data[:] = 1 + np.sin(9 * product) / 2
            h = axis.spacing
            rate += (k * (u.subs(axis, axis + h) - u) - k.subs(axis, axis - h) * (u - u.subs(axis, axis - h))) / h**2
    step = Eq(u.forward, u + grid.stepping_dim.spacing * rate, subdomain=grid.interior)
    return Problem(u, [step], sine_modes(n, grid.dim), 0.1 / (n - 1) ** 2, 50 if grid.dim == 3 else 100)


def runge_kutta(n: int) -> Problem:
    grid = unit_grid(n, 2)
    u = TimeFunction(name="u", grid=grid, space_order=2)
    a, b, c = (Function(name=name, grid=grid, space_order=2) for name in "abc")
    dt = grid.stepping_dim.spacing
    stages = [(a, u + dt / 2 * u.laplace), (b, u + dt / 2 * a.laplace), (c, u + dt * b.laplace)]
    stages += [(u.forward, (a + 2 * b + c - u) / 3 + dt / 6 * c.laplace)]
    equations = [Eq(target, value, subdomain=grid.interior) for target, value in stages]
    return Problem(u, equations, sine_modes(n, 2), 0.2 / (n - 1) ** 2, 25)


def periodic(n: int) -> Problem:
    grid = Grid(shape=(n + 2, n + 2), extent=((n + 1) / n,) * 2, dtype=np.float64)
    u = TimeFunction(name="u", grid=grid, space_order=2)
    t = grid.stepping_dim
    rows, columns = grid.dimensions
    equations = [Eq(u.forward, u + t.spacing * (u.laplace - 100 * u.dyc - 50 * u.dxc), subdomain=grid.interior)]
    for ghost, image in ((0, n), (n + 1, 1)):
        equations += [Eq(u[t + 1, ghost, columns], u[t + 1, image, columns])]
    for ghost, image in ((0, n), (n + 1, 1)):
        equations += [Eq(u[t + 1, rows, ghost], u[t + 1, rows, image])]
    x = np.arange(-1, n + 1) / n
    return Problem(u, equations, [np.cos(4 * np.pi * x), np.sin(6 * np.pi * x)], 0.1 / n**2, 100, ghosts=1)


def wave(n: int) -> Problem:
    """Devito is spared all boundary work: it reads zeros beyond the grid."""
    grid = unit_grid(n, 3)
    u = TimeFunction(name="u", grid=grid, space_order=8, time_order=2)
    step = Eq(u.forward, solve(u.dt2 - u.laplace, u.forward), subdomain=grid.interior)
    return Problem(u, [step], sine_modes(n, 3), 0.2 / (n - 1), 40)


def rod(n: int) -> Problem:
    grid = unit_grid(n, 1)
    u = TimeFunction(name="u", grid=grid, space_order=2)
    step = Eq(u.forward, solve(u.dt - u.dx2, u.forward), subdomain=grid.interior)
    return Problem(u, [step], [np.sin(np.pi * np.linspace(0, 1, n))], 0.2 / 50, 50)


def timed_run(problem: Problem, operator: Any, arguments: dict[str, Any]) -> float:
    start = problem.start[0]
    for factor in problem.start[1:]:
        start = np.multiply.outer(start, factor)
    problem.u.data[:] = 0
    problem.u.data[0] = start
    if problem.u.time_order == 2:  # at rest, so the level before the first mirrors the one after it
        problem.u.data[2] = start * (1 - 83 * (np.pi * problem.dt) ** 2 / 2)
    began = time.perf_counter()
    summary = operator.apply(time_m=0, time_M=problem.steps - 1, dt=problem.dt, **arguments)
    # Its own clock leaves out the Python around the kernel.
    return float(sum(section.time for section in summary.values()) or time.perf_counter() - began)


def tuned_blocks(problem: Problem, operator: Any, saved: Path) -> dict[str, Any]:
    if not saved.exists():
        operator.apply(time_m=0, time_M=problem.steps - 1, dt=problem.dt, autotune=("aggressive", "destructive"))
        found = operator._state.get("autotuning", [{}])[-1].get("tuned", {})
        saved.write_text(json.dumps({name: int(size) for name, size in found.items() if "blk" in name}))
    blocks: dict[str, Any] = json.loads(saved.read_text())
    return blocks


def main() -> None:
    name, n = sys.argv[1], int(sys.argv[2])
    makers = {"periodic_2d": periodic, "rk4_2d": runge_kutta, "wave_3d": wave, "rod": rod}
    problem = makers[name](n) if name in makers else diffusion(name, n)
    operator = Operator(problem.equations, subs=problem.u.grid.spacing_map)
    seconds = timed_run(problem, operator, {})
    if name != "rod" and (blocks := tuned_blocks(problem, operator, Path(sys.argv[3]))):
        seconds = min(seconds, timed_run(problem, operator, blocks))
    elif name != "rod":  # nothing to tune; the first run may have paid for touching its pages
        seconds = min(seconds, timed_run(problem, operator, {}))
    if len(sys.argv) > 4:
        field = np.asarray(problem.u.data[problem.steps % (problem.u.time_order + 1)])
        np.save(sys.argv[4], field[(slice(problem.ghosts, problem.ghosts + n),) * field.ndim])
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
