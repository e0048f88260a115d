"""Write the output folder: text that stays text, and files replaced all together or not at all."""

import csv
import json
import os
import re
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from supplyside.planning._solve._findings import plain

FILE_NAMES = ("report.html", "sites.csv", "summary.json")

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")


def sites_csv(sites: pd.DataFrame) -> str:
    """Return the site table as CSV in which a spreadsheet finds no formula."""
    names = [
        f"'{name}" if _FORMULA.match(name) and not _NEGATIVE_NUMBER.fullmatch(name) else name
        for name in sites["site"]
    ]
    # Quoting keeps a name in one cell where the spreadsheet splits on semicolons or tabs.
    text = sites.assign(site=names).to_csv(
        index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n"
    )
    # Excel needs the byte-order mark to recognise UTF-8; other readers are happier without it.
    return text if text.isascii() else "\ufeff" + text


def check_folder(folder: str | os.PathLike[str], inputs: Iterable[str | Path]) -> Path:
    """Refuse a folder that cannot take the output, or where it would replace an input."""
    if not os.fspath(folder):
        raise ValueError("the output folder has no name; use . for the current folder")
    path = Path(folder).expanduser()
    nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
    if not nearest.is_dir():
        raise ValueError(f"cannot write to the folder {path}: {nearest} is a file")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise ValueError(f"cannot write to the folder {path}: no permission to write in {nearest}")
    sources = [source for source in map(os.path.expanduser, inputs) if os.path.exists(source)]
    for target in (path / name for name in FILE_NAMES):
        if target.is_dir():
            raise ValueError(f"cannot write {target}: a folder has that name")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise ValueError(
                f"the output would replace the input {target}: choose another output folder"
            )
    return path


def write_folder(
    folder: str | os.PathLike[str],
    inputs: Iterable[Path],
    report: str,
    sites: pd.DataFrame,
    summary: Mapping[str, Any],
) -> Path:
    """Write the three files beside their places, move them in, and return the report's path."""
    path = check_folder(folder, inputs)
    summary_json = json.dumps(plain(summary), indent=2, allow_nan=False) + "\n"
    path.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".supplyside-", dir=path) as staging:
        for name, text in zip(FILE_NAMES, (report, sites_csv(sites), summary_json), strict=True):
            with open(Path(staging, name), "wb") as file:
                file.write(text.encode("utf-8", "backslashreplace"))
                file.flush()
                os.fsync(file.fileno())
        with _signals_held():
            _move_in(Path(staging), path)
    return path / FILE_NAMES[0]


def _move_in(staging: Path, folder: Path) -> None:
    """Replace each file, and undo it all if one cannot be: it may be open in a spreadsheet."""
    for name in FILE_NAMES:
        if (folder / name).exists():
            (staging / f"{name}.earlier").write_bytes((folder / name).read_bytes())
    moved = []
    try:
        for name in FILE_NAMES:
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
