"""Recognise a file's format. Each format's library is imported only when it is needed."""

import bz2
import gzip
import lzma
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from supplyside.io._base import _limits
from supplyside.io._base._context import Context
from supplyside.io._base._errors import InputError, parsing
from supplyside.io._cells._table import Table
from supplyside.io._formats import _numpy
from supplyside.io._formats._contents import Contents
from supplyside.io._formats._text import read_text

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_R = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{5,6}\r?\n")
_BINARY_SUFFIXES = {".xlsx", ".npy", ".npz", ".rds", ".rdata", ".rda", ".nc", ".parquet"}


def _head(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder. Give the path of a file in it.")
        if path.exists() and not path.is_file():
            raise InputError("this is a pipe or a device. Save the data to a file first.")
        with path.open("rb") as stream:
            head = stream.read(128)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"it cannot be opened ({reason}). Check the path and access.") from None
    if not head:
        raise InputError("the file is empty. Export or download it again.")
    return head


def _zip(path: Path, stack: ExitStack, context: Context) -> Contents:
    with parsing("an xlsx or .npz archive"):
        archive = stack.enter_context(zipfile.ZipFile(path))
        names = archive.namelist()
        if any(name.endswith(".npy") for name in names):
            return _numpy.npz_contents(path, archive, context)
        if "xl/workbook.xml" in names:
            from supplyside.io._formats._excel import excel_contents

            _limits.check_bytes(sum(i.file_size for i in archive.infolist()), _limits.TEXT_BYTES)
            return excel_contents(path, stack)
    raise InputError(
        "this archive is neither an xlsx workbook nor an .npz file. "
        "Unpack it or, if it is a spreadsheet, save it as xlsx or CSV."
    )


def _matlab(path: Path, head: bytes, stack: ExitStack) -> Contents:
    import h5py

    from supplyside.io._formats._matlab import hdf5_mat_contents, mat_contents

    with parsing("a MATLAB file"):
        if head.startswith(b"MATLAB 7.3"):
            return hdf5_mat_contents(stack.enter_context(h5py.File(path)))
        return mat_contents(path)


def _netcdf(path: Path, stack: ExitStack) -> Contents:
    import netCDF4

    from supplyside.io._formats._netcdf import check_complete, netcdf_contents

    with parsing("NetCDF"):
        dataset = stack.enter_context(netCDF4.Dataset(path.resolve()))
        check_complete(path, dataset)
        return netcdf_contents(dataset)


def _parquet(path: Path) -> Contents:
    import pyarrow.parquet

    with parsing("Parquet"), path.open("rb") as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        _limits.check_table(file.metadata.num_rows, file.metadata.num_columns)
        table = Table.from_frame(file.read().to_pandas())
    return {"": lambda: table}


def _stream(path: Path, head: bytes, context: Context) -> Contents:
    """Read R data or text, either of which may be compressed."""
    opener = next((f for magic, f in _COMPRESSED.items() if head.startswith(magic)), open)
    with parsing("a compressed file"), opener(path, "rb") as stream:
        is_r = bool(_R.match(stream.read(32)))
        limit = _limits.BINARY_BYTES if is_r else _limits.TEXT_BYTES
        _limits.check_bytes(path.stat().st_size, limit)
        if opener is not open:
            size = 0  # Measured piece by piece, so that too much is never held.
            while piece := stream.read(2**22):
                _limits.check_bytes(size := size + len(piece), limit)
        stream.seek(0)
        data = stream.read()
    if is_r:
        from supplyside.io._formats._r import r_contents

        with parsing("R data"):
            return r_contents(data)
    if path.suffix.lower() in _BINARY_SUFFIXES:
        raise InputError(
            f"it does not start as a {path.suffix} file should. It may be damaged, or a web page "
            "saved in its place: download it again or, if it is text, rename it to .csv."
        )
    table = read_text(data, context)
    return {"": lambda: table}


def _contents(path: Path, stack: ExitStack, context: Context) -> Contents:
    head = _head(path)
    if head.startswith(b"PK\3\4") or head.startswith(b"PK\5\6"):
        return _zip(path, stack, context)
    if head.startswith(b"\x93NUMPY"):
        with parsing("a NumPy array"):
            return _numpy.npy_contents(path)
    if head.startswith(b"%%MatrixMarket"):
        with parsing("a Matrix Market file"):
            return _numpy.matrix_market_contents(path)
    if re.match(rb"MATLAB \d\.\d MAT", head) or (path.suffix.lower() == ".mat" and 0 in head[:4]):
        return _matlab(path, head, stack)
    if re.match(rb"CDF[\1\2\5]|\x89HDF", head):
        return _netcdf(path, stack)
    if head.startswith(b"PAR1\x15"):
        return _parquet(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old (.xls) or encrypted workbook. Save it as xlsx or CSV.")
    if re.match(rb"\x80[\2-\5]", head):
        raise InputError(
            "this is a Python pickle, which is never loaded because it can run code. "
            "Save the matrix with numpy.save or as CSV."
        )
    if head.startswith(b"# Created by Octave"):
        raise InputError("this is Octave's own text format. Save it with save -v7.")
    return _stream(path, head, context)


@contextmanager
def opened(path: Path, context: Context) -> Iterator[Contents]:
    """Yield a file's arrays and tables by name; a lone one has the empty name."""
    with ExitStack() as stack, warnings.catch_warnings():
        # The parsers remark on styles and classes that do not bear on the values.
        warnings.simplefilter("ignore")
        yield _contents(path.expanduser(), stack, context)
