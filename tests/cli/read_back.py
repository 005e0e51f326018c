"""Print, as JSON, what numpy or VTK's own reader finds in a file that stencilc wrote."""

import importlib
import json
import sys
from typing import Any

import numpy


def read_vtk(path: str) -> dict[str, Any]:
    """The arrays of a .vtr or .vts file by name, and its points."""
    generic = importlib.import_module("vtkmodules.vtkIOXML").vtkXMLGenericDataObjectReader
    to_numpy = importlib.import_module("vtkmodules.util.numpy_support").vtk_to_numpy
    reader = generic()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    arrays = {"points": numpy.array([grid.GetPoint(n) for n in range(grid.GetNumberOfPoints())])}
    for data in (grid.GetPointData(), grid.GetCellData(), grid.GetFieldData()):
        for number in range(data.GetNumberOfArrays()):
            arrays[data.GetArrayName(number)] = to_numpy(data.GetArray(number))
    return arrays


def read(path: str) -> dict[str, Any]:
    """The arrays of any file by name."""
    if path.endswith(".npy"):
        return {"array": numpy.load(path)}
    if path.endswith(".npz"):
        return dict(numpy.load(path))
    return read_vtk(path)


if __name__ == "__main__":
    found = read(sys.argv[1])
    print(json.dumps({name: {"shape": a.shape, "values": a.ravel().tolist()} for name, a in found.items()}))
