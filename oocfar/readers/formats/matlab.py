"""MATLAB's .mat, with an adjacency matrix or an array of edges, also within a structure."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from oocfar.graph.stream import Reading
from oocfar.readers.formats.extras import damage_named
from oocfar.readers.objects.arrays import HeldArray, read_array
from oocfar.readers.objects.matrices import read_sparse
from oocfar.readers.objects.named_arrays import choose_array
from oocfar.readers.text.rows import shown
from oocfar.readers.text.source import SourceFile

_GROWTH = 12
"""How many times larger than the file its arrays may well be."""


def read_mat(source: SourceFile) -> Reading:
    file = source.seekable()
    source.request.require(_GROWTH * file.seek(0, io.SEEK_END), f"the arrays of {source.name}")
    with damage_named(source, "MATLAB file"), warnings.catch_warnings(action="ignore"):
        is_hdf5 = source.head.startswith(b"MATLAB 7.3")
        arrays = dict(_hdf5_variables(source) if is_hdf5 else _variables(source))
    name = choose_array({name: array.shape for name, array in arrays.items()}, source.request.key)
    if scipy.sparse.issparse(arrays[name]):
        summary = yield from read_sparse(arrays[name], source.request)
    else:
        summary = yield from read_array(HeldArray(arrays[name]), source.request)
    return summary._replace(description=f"MATLAB variable {shown(name)}, {summary.description}")


def _variables(source: SourceFile) -> Iterator[tuple[str, Any]]:
    variables = scipy.io.loadmat(source.seekable())
    for name, value in variables.items():
        if not name.startswith("__"):
            yield from _fields(name, value)


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The arrays of numbers in a variable, under names such as `Problem.A`."""
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())
    elif value.dtype.kind in "biufc":
        yield name, value


def _hdf5_variables(source: SourceFile) -> Iterator[tuple[str, Any]]:
    """From version 7.3 on, the file is HDF5, and a sparse matrix is a group of its columns."""
    import h5py

    nodes: dict[str, Any] = {}
    with h5py.File(source.seekable(), "r") as file:
        file.visititems(nodes.__setitem__)
        for path, node in nodes.items():
            name, kind = path.replace("/", "."), node.attrs.get("MATLAB_class", b"char")
            if path.startswith("#") or kind in (b"char", b"cell"):
                continue
            if "MATLAB_sparse" in node.attrs:
                shape = int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1
                data, rows = np.asarray(node.get("data", [])), np.asarray(node.get("ir", []))
                yield name, scipy.sparse.csc_array((data, rows, node["jc"][()]), shape)
            elif isinstance(node, h5py.Dataset) and not node.external and not node.is_virtual:
                source.request.require(node.nbytes, f"the variable {name}")
                yield name, np.asarray(node).T
