"""Run the long property sweeps, and list the seeds that fail.

Run as ``python benchmarks/sweep.py [MODEL ...]``. Each MODEL is a module of ``tests/sweeps`` with
a function ``check(seed)``, which draws one case and raises if it fails, and a number ``SHARE`` of
cases. The unit tests run a few of the same seeds. The status is 1 if any case fails.
"""

import argparse
import importlib
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1] / "tests"


def models() -> list[str]:
    """Return the sweeps' names. A module whose name starts with an underscore only serves them."""
    return sorted(path.stem for path in (TESTS / "sweeps").glob("[!_]*.py"))


def failure(check: Callable[[int], None], seed: int) -> str | None:
    """Return where and why a case fails. Overflow and its like are failures too."""
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            check(seed)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # pytest's own failures are not Exceptions
        frames = traceback.extract_tb(error.__traceback__)
        place = next((f for f in reversed(frames) if TESTS in Path(f.filename).parents), frames[-1])
        reason = " ".join(str(error).split())[:200]
        return f"{Path(place.filename).name}:{place.lineno}: {type(error).__name__} {reason}"
    return None


def sweep(model: str, first: int, cases: int | None) -> tuple[int, int]:
    """Print one model's failures, and return how many cases ran and failed."""
    module = importlib.import_module(f"sweeps.{model}")
    seeds = range(first, first + (module.SHARE if cases is None else cases))
    start, failed = time.process_time(), 0
    for seed in seeds:
        if reason := failure(module.check, seed):
            failed += 1
            print(f"  {model}, seed {seed}: {reason}", flush=True)
    seconds = time.process_time() - start
    print(f"{model}: {failed} of {len(seeds):,} cases failed ({seconds:.0f} s)", flush=True)
    return len(seeds), failed


def main() -> int:
    known = models()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"any of {', '.join(known)}")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--cases", type=int, help="cases of each model (default: its SHARE)")
    options = parser.parse_args()
    if unknown := sorted(set(options.models) - set(known)):
        parser.error(f"no sweep named {', '.join(unknown)}; choose from {', '.join(known)}")
    sys.path.insert(0, str(TESTS))
    counts = [sweep(model, options.first, options.cases) for model in options.models or known]
    ran, failed = sum(count[0] for count in counts), sum(count[1] for count in counts)
    print(f"In all, {failed} of {ran:,} cases failed.")
    return int(failed > 0 or ran == 0)


if __name__ == "__main__":
    sys.exit(main())
