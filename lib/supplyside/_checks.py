"""Validation of arguments. Every error names the argument and the cause."""

import math
import numbers
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Matrix: TypeAlias = NDArray[np.float64] | sparse.csr_array
MatrixLike: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix


def real_array(value: Any, name: str) -> NDArray[np.float64]:
    """Convert to floats, refusing whatever the conversion would silently change."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO" and value is not None:
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a regular array of real numbers: {error}") from None
    found = {"c": "complex numbers", "U": "text", "S": "text"}.get(array.dtype.kind, repr(value))
    raise ValueError(f"{name} must hold real numbers, not {found}")


def _refuse_entries(array: Matrix, name: str, *, negative: bool) -> None:
    values = array if isinstance(array, np.ndarray) else array.data
    bad, cause = (values < 0, "non-negative") if negative else (~np.isfinite(values), "finite")
    if not bad.any():
        return
    first = int(np.argmax(bad))
    if isinstance(array, np.ndarray):
        place = np.unravel_index(first, array.shape)
    else:
        place = tuple(axis[first] for axis in array.tocoo().coords)
    entry = f"{name}[{', '.join(map(str, place))}]" if place else "it"
    raise ValueError(f"{name} must be {cause}, but {entry} is {values.flat[first]:g}")


def finite_array(value: ArrayLike, name: str) -> NDArray[np.float64]:
    """Return a finite array of any shape."""
    array = real_array(value, name)
    _refuse_entries(array, name, negative=False)
    return array


def nonnegative_array(value: ArrayLike, name: str) -> NDArray[np.float64]:
    """Return a finite, non-negative array of any shape."""
    array = finite_array(value, name)
    _refuse_entries(array, name, negative=True)
    return array


def square_matrix(matrix: Any, name: str = "matrix") -> Matrix:
    """Return a finite square matrix; sparse input becomes a CSR copy with no stored zeros."""
    if not sparse.issparse(matrix):
        matrix = real_array(matrix, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be square, but its shape is {matrix.shape}")
    if matrix.shape[0] == 0:
        raise ValueError(f"{name} is empty; it needs at least one site")
    if sparse.issparse(matrix):
        if matrix.dtype.kind == "c":
            raise ValueError(f"{name} must hold real numbers, not complex numbers")
        matrix = sparse.csr_array(matrix, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    _refuse_entries(matrix, name, negative=False)
    return matrix


def nonnegative_matrix(matrix: MatrixLike, name: str = "matrix") -> Matrix:
    """Return a finite, non-negative square matrix."""
    checked = square_matrix(matrix, name)
    _refuse_entries(checked, name, negative=True)
    return checked


def vector(value: ArrayLike, name: str) -> Vector:
    """Return a finite, non-negative vector with at least one entry."""
    array = nonnegative_array(value, name)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a list of numbers, but its shape is {array.shape}")
    return array


def per_site(value: ArrayLike, n_sites: int, name: str) -> Vector:
    """Return one non-negative value for each site, repeating a single number."""
    array = nonnegative_array(value, name)
    if array.shape not in {(), (n_sites,)}:
        raise ValueError(
            f"{name} must be one number or one for each of the {n_sites} sites, "
            f"but its shape is {array.shape}"
        )
    return np.full(n_sites, array)


def site_indices(value: ArrayLike, n_sites: int, name: str) -> Indices:
    """Return positions of sites, counted from 0."""
    array = np.asarray(value)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(f"{name} must be a list of whole-number positions of sites")
    outside = array[(array < 0) | (array >= n_sites)]
    if outside.size:
        raise ValueError(f"{name} must lie between 0 and {n_sites - 1}, but includes {outside[0]}")
    return array.astype(np.intp)


def finite(value: Any, name: str) -> float:
    """Return a single finite number."""
    array = real_array(value, name)
    if array.ndim:
        raise ValueError(f"{name} must be a single number, but its shape is {array.shape}")
    if not math.isfinite(array):
        raise ValueError(f"{name} must be finite, but it is {value}")
    return float(array)


def positive(value: Any, name: str) -> float:
    """Return a finite number above zero."""
    number = finite(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be positive, but it is {number:g}")
    return number


def non_negative(value: Any, name: str) -> float:
    """Return a finite number that is zero or more."""
    number = finite(value, name)
    if number < 0:
        raise ValueError(f"{name} must be non-negative, but it is {number:g}")
    return number


def between(value: Any, name: str, low: float, high: float) -> float:
    """Return a number from `low` to `high`, ends included."""
    number = finite(value, name)
    if not low <= number <= high:
        raise ValueError(f"{name} must lie between {low:g} and {high:g}, but it is {number:g}")
    return number


def whole_number(value: Any, name: str, minimum: int = 1) -> int:
    """Return an integer that is at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{name} must be a whole number, but it is {value!r}")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, but it is {value}")
    return int(value)
