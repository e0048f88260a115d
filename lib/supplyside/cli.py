"""The ``supplyside`` command: a thin layer over :mod:`supplyside.planning`."""

import argparse
import signal
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any, NoReturn, TextIO

from supplyside import ConvergenceError

__all__ = ["main"]

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status.

    The status is 0 for any result, a collapsed population included; 2 for bad input; 1 for a
    calculation that could not finish; and 130 after an interrupt.

    Parameters
    ----------
    arguments
        The words after ``supplyside``; by default those of this process.
    """
    try:
        options = vars(_parser().parse_args(arguments))
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        with _terminate_as_interrupt():
            _run(**options)
    except (ValueError, OSError) as error:
        return _fail(_with_flag(str(error), options), _BAD_INPUT)
    except ConvergenceError as error:
        return _fail(f"the calculation did not converge: {error}", _FAILED)
    except (MemoryError, BrokenExecutor):
        return _fail("memory ran out or a worker process was killed; try --jobs 1", _FAILED)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    return 0


class _Parser(argparse.ArgumentParser):
    """A parser with one-line errors, which passes on only the options that were given."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_INPUT, f"supplyside: error: {message} (see '{self.prog} --help')\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="supplyside",
        description="Find whether a population persists on your coast, and which sites matter.",
        epilog="Try: supplyside assess --example --out results",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('supplyside')}")
    commands = parser.add_subparsers(dest="command", required=True)
    purposes = {
        "assess": "Report whether the population persists, and what each site is worth.",
        "design": "Choose which sites to protect, by a heuristic search, and assess the result.",
    }
    for name, purpose in purposes.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        _add_files(command)
        _add_model(command, name == "design")
        _add_reading(command)
        _add_running(command)
    return parser


def _add_files(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("matrix", metavar="MATRIX", nargs="?", help="a connectivity matrix or edge list")
    add("--example", action="store_true", help="use the built-in stand-in coast as MATRIX")
    add("--out", metavar="DIR", required=True, help="folder for the report and its tables")
    add("--sites", metavar="FILE", help="names, coordinates, habitat, reserves, releases, locks")
    add("--title", metavar="TEXT", help="heading of the report (default: the file's name)")


def _add_model(command: argparse.ArgumentParser, designing: bool) -> None:
    group = command.add_argument_group(
        "model", "FLEP is lifetime egg production as a fraction of its unfished value."
    )
    add = group.add_argument
    if designing:
        add("--protect", type=int, metavar="K", required=True, help="reserves, locked-in included")
        add("--objective", choices=["recruits", "growth"], help="to maximise (default: recruits)")
    fished = "FLEP outside reserves" + ("" if designing else " (default: 1, no fishing)")
    add("--flep", type=float, metavar="X", required=designing, help=fished)
    either = group.add_mutually_exclusive_group().add_argument
    either("--collapse-flep", type=float, metavar="X", help="FLEP at collapse (default: 0.35)")
    either("--steepness", type=float, metavar="H", help="the same as a steepness, 0.2 to 1")
    add("--fertility-ratio", type=float, metavar="X", help="for amplification (default: 0.9)")

    add = command.add_argument_group("uncertainty").add_argument
    add(
        "--steepness-range",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="also run over this range, and give each site's range of ranks",
    )
    add("--steepness-steps", type=int, metavar="N", help="values in that range (default: 5)")
    add("--each-period", action="store_true", help="also run each matrix of a series")
    add("--seed", type=int, metavar="N", help="for random draws (default: 0)")


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading files").add_argument
    add("--source", choices=["rows", "columns"], help="which of a square matrix release larvae")
    add("--variable", metavar="NAME", help="which matrix, sheet or column, if there are several")
    add("--habitat-variable", metavar="NAME", help="a vector of habitat in the matrix's file")
    add("--missing-as-zero", action="store_true", help="read missing entries as zero")
    add("--layout", choices=["matrix", "labelled", "edges"], help="if a table could be either")
    add("--time-axis", choices=["first", "last"], help="if three axes have the same length")
    add("--encoding", metavar="NAME", help="code page of text that is not Unicode, as cp1252")
    add("--decimal", choices=["point", "comma"], help="the decimal mark, if it is ambiguous")
    add("--sites-variable", metavar="NAME", help="which sheet or variable holds the site table")
    add("--habitat-column", metavar="NAME", help="which column of the site table is habitat")


def _add_running(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("running")
    group.add_argument(
        "--deletions",
        type=_count_or_all,
        metavar="N|all",
        help="sites given an exact deletion index (default: all of up to 5,000, else the top 100)",
    )
    either = group.add_mutually_exclusive_group().add_argument
    either("--jobs", type=int, metavar="N", help="local processes (default: all, for long work)")
    either("--scheduler", metavar="ADDRESS", help="use a running Dask cluster")
    group.add_argument("--quiet", action="store_true", help="print only warnings and errors")


def _count_or_all(text: str) -> int | str:
    if text != "all" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a number of sites or 'all', not {text!r}")
    return text if text == "all" else int(text)


def _run(
    command: str, out: str, example: bool = False, quiet: bool = False, **options: Any
) -> None:
    # Imported here so that --help and a mistyped flag answer at once.
    from supplyside import planning
    from supplyside.planning._output import check_folder

    if example == ("matrix" in options):
        raise ValueError("give either a MATRIX file or --example")
    if "steepness_steps" in options and "steepness_range" not in options:
        raise ValueError("--steepness-steps needs --steepness-range")
    check_folder(out, [options[key] for key in ("matrix", "sites") if key in options])
    if example:
        options = {**_example(), **options}
    result = getattr(planning, command)(progress=not quiet, **options)
    report = result.write(out)
    for warning in result.summary["warnings"]:
        _print(f"supplyside: warning: {warning}", sys.stderr)
    if not quiet:
        for line in _outline(result.summary):
            _print(line, sys.stdout)
        _print(f"Wrote {report}, with sites.csv and summary.json beside it.", sys.stdout)


def _example() -> dict[str, Any]:
    """Return the arguments that assess the built-in coast."""
    import pandas as pd

    from supplyside import example, io

    coast = example.coast()
    years = tuple(f"Year {k + 1}" for k in range(len(coast.yearly)))
    notes = (
        "This is the built-in example, a simulated stand-in that describes no real place.",
        f"Its {len(years)} yearly matrices were averaged.",
    )
    return {
        "matrix": io.Connectivity(
            coast.matrix, tuple(coast.yearly), years, coast.names, labelled=True, notes=notes
        ),
        "sites": pd.DataFrame({"site": coast.names, "x": coast.x, "y": coast.y}),
        "title": "Example coast (a simulated stand-in)",
    }


def _outline(summary: Mapping[str, Any]) -> Iterator[str]:
    verdict = "persists" if summary["persists"] else "collapses"
    yield f"{summary['title']}: the population {verdict}."
    rows = {
        "Sites": f"{summary['n_sites']:,}, of which {summary['n_protected']:,} protected",
        "Growth factor": f"{summary['growth_factor']:.4g} (above 1 persists)",
    }
    if summary["stochastic_growth_factor"] is not None:
        stochastic, periods = summary["stochastic_growth_factor"], summary["n_periods"]
        rows["Stochastic growth"] = f"{stochastic:.3g} (over {periods:,} periods)"
    rows["Total recruits"] = f"{summary['total_recruits']:.5g}"
    if "design" in summary:
        chosen = summary["design"]["chosen"]
        more = f" and {len(chosen) - 12:,} more" if len(chosen) > 12 else ""
        rows["Reserves"] = ", ".join(chosen[:12]) + more
    for label, text in rows.items():
        yield f"  {label:<19}{text}"


def _with_flag(message: str, options: Mapping[str, Any]) -> str:
    """Name the flag in a message that begins with the keyword of the same name."""
    keyword, _, rest = message.partition(" ")
    is_flag = keyword in options and keyword not in ("matrix", "sites")
    return f"--{keyword.replace('_', '-')} {rest}" if is_flag else message


def _fail(message: str, status: int) -> int:
    _print(f"supplyside: error: {message}", sys.stderr)
    return status


def _print(text: str, stream: TextIO) -> None:
    """Print, spelling out control characters and any that the terminal cannot show."""
    text = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """Stop the workers and remove half-written files when a batch system ends the job."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
