"""Two problems in FiPy: fipy_peer.py PROBLEM N [FIELD.npy]

Prints the seconds that assembling and solving take.
"""

import json
import sys
import time
from typing import Any

import numpy as np
from fipy import (
    CellVariable,
    DiffusionTerm,
    ExplicitDiffusionTerm,
    Grid1D,
    Grid2D,
    LinearLUSolver,
    PowerLawConvectionTerm,
    TransientTerm,
)


def transport(n: int) -> tuple[float, Any]:
    mesh = Grid2D(nx=n, ny=n, dx=1 / n, dy=1 / n)
    phi = CellVariable(mesh=mesh, value=0.0)
    phi.constrain(1.0, mesh.facesLeft | mesh.facesTop)
    phi.constrain(0.0, mesh.facesRight | mesh.facesBottom)
    equation = PowerLawConvectionTerm(coeff=(1.0, 0.5)) == DiffusionTerm(coeff=0.01)
    began = time.perf_counter()
    equation.solve(var=phi, solver=LinearLUSolver(tolerance=1e-10))
    return time.perf_counter() - began, np.asarray(phi.value).reshape(n, n)


def rod(n: int) -> tuple[float, Any]:
    """FiPy has cells, so the answer at the nodes is that on their faces."""
    mesh = Grid1D(nx=n - 1, dx=1 / (n - 1))
    temperature = CellVariable(mesh=mesh, value=np.sin(np.pi * mesh.x.value))
    temperature.constrain(0.0, mesh.exteriorFaces)
    equation = TransientTerm() == ExplicitDiffusionTerm(coeff=1.0)
    began = time.perf_counter()
    for _ in range(50):
        equation.solve(var=temperature, dt=0.2 / 50)
    return time.perf_counter() - began, np.asarray(temperature.faceValue)


def main() -> None:
    seconds, field = {"transport_2d": transport, "rod": rod}[sys.argv[1]](int(sys.argv[2]))
    if len(sys.argv) > 3:
        np.save(sys.argv[3], field)
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
