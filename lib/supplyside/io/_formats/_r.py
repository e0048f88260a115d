"""R's .rds and .RData files, including the sparse classes of the Matrix package."""

from types import SimpleNamespace
from typing import Any

import numpy as np
import rdata
import xarray
from scipy import sparse

from supplyside.io._formats._contents import Array, Contents, add_tree, as_texts


def _matrix_object(value: SimpleNamespace) -> Array | None:
    """Read a numeric Matrix class: general, symmetric or triangular; sparse or dense."""
    kind = str(np.ravel(getattr(value, "class", [""]))[0])
    if kind not in {"dgeMatrix", *(f"d{s}{form}Matrix" for s in "gst" for form in "CRT")}:
        return None
    shape = int(value.Dim[0]), int(value.Dim[1])

    def read() -> Any:
        if kind == "dgeMatrix":
            return np.reshape(value.x, shape, order="F")
        if kind[2] == "T":
            matrix = sparse.coo_array((value.x, (value.i, value.j)), shape=shape)
        else:
            form, index = (sparse.csc_array, "i") if kind[2] == "C" else (sparse.csr_array, "j")
            matrix = form((value.x, getattr(value, index), value.p), shape=shape)
            matrix.check_format(full_check=True)
        if kind[1] == "s":  # Only one triangle is stored.
            return matrix + sparse.triu(matrix, 1).T + sparse.tril(matrix, -1).T
        if kind[1] == "t" and value.diag[0] == "U":  # The unit diagonal is not stored.
            return matrix + sparse.eye_array(shape[0])
        return matrix

    dimnames: Any = getattr(value, "Dimnames", [None, None])
    named = isinstance(dimnames, dict)
    labels = list(dimnames.values()) if named else dimnames
    return Array(
        shape,
        read,
        entries=None if kind == "dgeMatrix" else len(value.x),
        axes=tuple(map(str, dimnames)) if named and len(dimnames) == 2 else None,
        labels=lambda axis: (
            as_texts(labels[axis]) if len(labels) == 2 and labels[axis] is not None else None
        ),
    )


def _convert(value: Any) -> Any:
    if isinstance(value, xarray.DataArray):
        dims = value.dims
        return Array.holding(
            value.to_numpy(),
            axes=tuple("" if str(dim).startswith("dim_") else str(dim) for dim in dims),
            labels=lambda axis: (
                as_texts(value[dims[axis]].to_numpy()) if dims[axis] in value.coords else None
            ),
        )
    return _matrix_object(value) if isinstance(value, SimpleNamespace) else value


def r_contents(data: bytes) -> Contents:
    extension = ".rda" if data.startswith(b"RD") else ".rds"
    parsed = rdata.parser.parse_data(data, extension=extension)
    value = rdata.conversion.convert(parsed, default_encoding=parsed.extra.encoding or "utf-8")
    contents: Contents = {}
    add_tree(contents, "", value, _convert)
    return contents
