"""Run each benchmark in a fresh process, and print a Markdown table.

Run as ``python benchmarks/run.py [NAME ...]``, where NAME is a file's name without ``bench_``.
The status is 1 if any answer disagrees with its baseline. A missed speed is only reported.
"""

import importlib
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from harness import Result


def measure(name: str) -> list[Result]:
    return list(importlib.import_module(f"bench_{name}").cases())


def seconds(value: float) -> str:
    return f"{value:.2g} s" if value < 10 else f"{value:,.0f} s"


def row(result: Result) -> str:
    ratio = result.baseline_seconds / result.seconds
    speed, target = f"{ratio:,.0f} times faster", f"{result.target:g}"
    if result.target < 1:
        speed, target = f"{1 / ratio:.1f} times as long", f"at most {1 / result.target:g}"
    met = ratio >= result.target
    if result.memory_gb is not None and result.memory_limit_gb is not None:
        speed += f", {result.memory_gb:.2f} GB"
        target += f", {result.memory_limit_gb:g} GB"
        met &= result.memory_gb < result.memory_limit_gb
    agrees = "" if result.agreement <= result.tolerance else " DISAGREES"
    cells = [
        f"{result.work}: {seconds(result.seconds)}",
        f"{result.baseline}: {seconds(result.baseline_seconds)}",
        speed,
        f"{target}: {'met' if met else 'MISSED'}",
        f"{result.agreement:.0e} (limit {result.tolerance:.0e}){agrees}",
    ]
    return f"| {' | '.join(cells)} |"


def main(names: list[str]) -> int:
    known = sorted(p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(names) - set(known):
        sys.exit(f"no benchmark named {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    print("| Work | Baseline | Result | Target | Difference |\n|---|---|---|---|---|")
    agreed = True
    for name in names or known:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
            for result in process.submit(measure, name).result():
                print(row(result), flush=True)
                agreed &= result.agreement <= result.tolerance
    return int(not agreed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
