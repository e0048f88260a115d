"""The few lines that sum up a result, for a terminal or a notebook."""

from collections.abc import Mapping
from typing import Any

_NAMES_SHOWN = 12


def verdict(summary: Mapping[str, Any]) -> str:
    """Say whether the population persists."""
    return (
        f"{summary['title']}: the population {'persists' if summary['persists'] else 'collapses'}."
    )


def figures(summary: Mapping[str, Any]) -> dict[str, str]:
    """Return the main figures, by label."""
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
        more = f" and {len(chosen) - _NAMES_SHOWN:,} more" if len(chosen) > _NAMES_SHOWN else ""
        rows["Reserves"] = ", ".join(chosen[:_NAMES_SHOWN]) + more
    return rows
