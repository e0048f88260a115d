"""One small matrix, written in many ways, for the tests of the readers' advice."""

import io as streams
import zipfile

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

# Sources in rows, as every file below has them.
M = np.array([[0.1, 0.25, 0, 0.01], [0.05, 0.3, 0.125, 0], [0, 0.2, 0.4, 0.02], [0.03, 0, 0, 0.15]])
NAMES = list("abcd")
LINKS = [(NAMES[i], NAMES[j], M[i, j]) for i, j in zip(*M.nonzero(), strict=True)]
COUNTS = np.round(M * 200).astype(int)
HABITAT = [1, 2, 3, 4]
ROWS = "--source rows"


def table(values=M, rows=NAMES, columns=NAMES, corner=""):
    return pd.DataFrame(values, rows, columns).to_csv(index_label=corner)


def bare(values):
    return pd.DataFrame(values).to_csv(header=False, index=False)


def edges(header, *rows):
    lines = [row.format(s=s, d=d, v=v, w=v / 2) for row in rows for s, d, v in LINKS]
    return "\n".join([header, *lines]) + "\n"


def larvae(header, row):
    pairs = [(i + 1, j + 1) for i, j in np.ndindex(4, 4) for _ in range(COUNTS[i, j])]
    return "\n".join([header, *(row.format(s=s, d=d, k=k) for k, (s, d) in enumerate(pairs))])


def saved(save, *arguments, **keywords):
    stream = streams.BytesIO()
    save(stream, *arguments, **keywords)
    return stream.getvalue()


def netcdf(values, **axes):
    return bytes(xr.DataArray(values, axes, list(axes), name="D").to_netcdf(engine="scipy"))


def zipped(text):
    stream = streams.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("m.csv", text)
    return stream.getvalue()


def with_entry(i, j, value):
    changed = M.copy()
    changed[i, j] = value
    return changed


def ids(rows, column):
    return [f"{k} {row[column]}" for k, row in enumerate(rows)]


def assert_matrix(coast, rows_as_sources):
    matrix = sparse.csr_array(coast.connectivity.matrix).toarray()
    np.testing.assert_allclose(matrix.T, rows_as_sources, atol=1e-12)
