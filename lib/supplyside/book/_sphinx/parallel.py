"""Execute several chapters at once, for which ``jupyter-book build`` has no option."""

import os
from typing import Any

from sphinx.application import Sphinx

# Sphinx cuts the pages into equal runs, so spare processes even out the long chapters.
_PROCESSES = 4
# These take no part in reading, but do not say so.
_UNDECLARED = ("sphinx-mathjax-offline", "sphinx_jupyterbook_latex", "sphinx_multitoc_numbering")


def _before_reading(app: Sphinx, env: Any, pages: list[str]) -> None:
    for name in _UNDECLARED:
        app.extensions[name].parallel_read_safe = True
    app.parallel = _PROCESSES
    # Long pages tend to be slow ones, so each run gets its share of them.
    by_size = sorted(pages, key=lambda page: -os.path.getsize(env.doc2path(page)))
    pages[:] = [page for first in range(_PROCESSES) for page in by_size[first::_PROCESSES]]
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # or the kernels' BLAS threads would compete


def _after_reading(app: Sphinx, env: Any) -> None:
    app.parallel = 1


def setup(app: Sphinx) -> None:
    app.connect("env-before-read-docs", _before_reading)
    app.connect("env-updated", _after_reading)
