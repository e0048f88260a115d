"""Write the output folder: its files are replaced all together or not at all."""

import json
import os
import shutil
import signal
import stat
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from supplyside.planning._read._inputs import File
from supplyside.planning._report._csv import sites_csv
from supplyside.planning._report._ownership import (
    FILE_NAMES,
    REPORT,
    SITES,
    SUMMARY,
    reason_to_keep,
    sealed,
)
from supplyside.planning._solve._findings import plain


def check_folder(folder: File, inputs: Iterable[File]) -> Path:
    """Return the output folder, unless it cannot be written or holds a file that must be kept."""
    if not os.fspath(folder):
        raise ValueError("the output folder has no name; use . for the current folder")
    path = Path(folder).expanduser()
    # "new/.." does not exist until "new" is made, and then it is a folder that was never checked.
    if os.pardir in path.parts or path.is_symlink():
        path = Path(os.path.realpath(path))
    nearest = next(place for place in (path, *path.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        what = "a file" if nearest.exists() else "a broken link"
        raise ValueError(f"cannot write to the folder {path}: {nearest} is {what}")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise ValueError(f"cannot write to the folder {path}: no permission to write in {nearest}")
    sources = [source for source in map(os.path.expanduser, inputs) if os.path.exists(source)]
    targets = [path / name for name in FILE_NAMES if os.path.lexists(path / name)]
    for target in targets:
        if target.exists() and any(target.samefile(source) for source in sources):
            raise ValueError(
                f"the output would replace the input {target}: choose another output folder"
            )
    for target in targets:
        with _naming(target):
            reason = reason_to_keep(target)
            if not reason and not target.stat().st_mode & stat.S_IWUSR:
                reason = "it is read-only"
        if reason:
            raise ValueError(
                f"the output would replace {target}, but {reason}: choose another output folder, "
                "or move that out of the way"
            )
    return path


def write_folder(
    folder: File,
    inputs: Iterable[Path],
    report: str,
    sites: pd.DataFrame,
    summary: Mapping[str, Any],
) -> Path:
    """Write the three files beside their places, move them in, and return the report's path."""
    texts = {
        REPORT: report,
        SITES: sites_csv(sites),
        SUMMARY: json.dumps(plain(summary), indent=2, allow_nan=False) + "\n",
    }
    files = sealed({name: text.encode("utf-8", "backslashreplace") for name, text in texts.items()})
    path = check_folder(folder, inputs)
    with _naming(path):
        path.mkdir(parents=True, exist_ok=True)
        temporary = tempfile.TemporaryDirectory(prefix=".supplyside-", dir=path)
    with temporary as staging:
        for name, data in files.items():
            with _naming(path / name), open(Path(staging, name), "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        with _signals_held():
            _move_in(Path(staging), path)
    return path / REPORT


def _move_in(staging: Path, folder: Path) -> None:
    """Replace each file, and undo it all if one cannot be: it may be open in a spreadsheet."""
    for name in FILE_NAMES:
        if (folder / name).exists():
            with _naming(folder / name):
                shutil.copy2(folder / name, staging / f"{name}.earlier")
    moved = []
    try:
        for name in FILE_NAMES:
            with _naming(folder / name):
                os.replace(staging / name, folder / name)
            moved.append(name)
    except BaseException:
        for name in moved:
            earlier = staging / f"{name}.earlier"
            if earlier.exists():
                os.replace(earlier, folder / name)
            else:
                (folder / name).unlink()
        raise


@contextmanager
def _naming(target: Path) -> Iterator[None]:
    """Name the user's path in a failure, where the system names a temporary one or none."""
    try:
        yield
    except OSError as error:
        named = type(error)(f"cannot write {target}: {error.strerror or error}")
        named.errno = error.errno
        raise named from error


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off an interrupt or a request to terminate until the block has finished."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: held.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in held:
            signal.raise_signal(received)
