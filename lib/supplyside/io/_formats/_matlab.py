"""MATLAB files: up to version 7 through SciPy, and version 7.3, which is HDF5, through h5py."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.io
from scipy import sparse

from supplyside.io._base import _limits
from supplyside.io._base._errors import InputError
from supplyside.io._formats._contents import Array, Contents, add_tree


def _struct_as_dict(value: Any) -> Any:
    if isinstance(value, scipy.io.matlab.mat_struct):
        return {name: getattr(value, name) for name in value._fieldnames}
    return value


def mat_contents(path: Path) -> Contents:
    _limits.check_bytes(path.stat().st_size, _limits.BINARY_BYTES)
    contents: Contents = {}
    wanted = []
    with path.open("rb") as stream:
        for name, shape, kind in scipy.io.whosmat(stream):
            # Listed but not loaded, so that choosing it gives the limit's message.
            unread = Array(shape, lambda: None, entries=0 if kind == "sparse" else None)
            try:
                unread.check_size()
            except InputError:
                contents[name] = unread
            else:
                wanted.append(name)
        loaded = scipy.io.loadmat(
            stream, variable_names=wanted, squeeze_me=True, struct_as_record=False, spmatrix=False
        )
    for name in wanted:
        if name in loaded and not name.startswith("__"):
            add_tree(contents, name, loaded[name], _struct_as_dict)
    return contents


def _sparse(group: h5py.Group) -> Array:
    shape = int(group.attrs["MATLAB_sparse"]), group["jc"].size - 1
    if "data" not in group:
        return Array(shape, lambda: sparse.csc_array(shape), entries=0)

    def read() -> sparse.csc_array:
        rows, starts = (group[name][()].astype(np.int64) for name in ("ir", "jc"))
        return sparse.csc_array((group["data"][()], rows, starts), shape=shape)

    return Array(shape, read, entries=group["data"].size)


def _from_hdf5(node: Any) -> Any:
    """Translate one node. HDF5 holds MATLAB's axes in reverse order."""
    if not isinstance(node, h5py.Group | h5py.Dataset):
        return node
    kind = node.attrs.get("MATLAB_class", b"")
    if isinstance(node, h5py.Group):
        if "MATLAB_sparse" in node.attrs:
            return _sparse(node)
        fields = {name: node[name] for name in node if not name.startswith("#")}
        # A struct array stores each field as references that have no class of their own.
        if fields and all(
            isinstance(f, h5py.Dataset)
            and h5py.check_ref_dtype(f.dtype)
            and "MATLAB_class" not in f.attrs
            for f in fields.values()
        ):
            members = zip(*map(_from_hdf5, fields.values()), strict=True)
            return [dict(zip(fields, member, strict=True)) for member in members]
        return fields
    if node.attrs.get("MATLAB_empty") or "MATLAB_object_decode" in node.attrs:
        return None
    if h5py.check_ref_dtype(node.dtype):
        return [_from_hdf5(node.file[reference]) for reference in node[()].ravel()]
    if kind in (b"char", "char"):
        rows = ["".join(map(chr, row)) for row in np.atleast_2d(node[()].T)]
        return rows[0] if len(rows) == 1 else rows
    return Array(node.shape[::-1], lambda: node[()].T)


def hdf5_mat_contents(file: h5py.File) -> Contents:
    contents: Contents = {}
    add_tree(contents, "", file, _from_hdf5)
    return contents
