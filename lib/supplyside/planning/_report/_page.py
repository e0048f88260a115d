"""Fill the template of the report: one HTML file that needs nothing else."""

import math
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from supplyside.planning._report import _figures
from supplyside.planning._solve._findings import Findings
from supplyside.planning._solve._model import MEASURES
from supplyside.planning._solve._ranks import disputed, informative_ranks

PAGE_ROWS = 25
_LEADERS = 5
_OUTCOMES = {"recruits": "Total recruits", "growth": "Growth factor"}
_TABLE_COLUMNS = {
    "protected": "Reserve",
    "recruits": "Recruits",
    "yield": "Yield",
    **MEASURES,
    "deletion_estimate": "Deletion estimate",
    "deletion_index_best_rank": "Best rank",
    "deletion_index_worst_rank": "Worst rank",
    "subpopulation": "Subpopulation",
}


def number(value: Any, digits: int = 3) -> str:
    """Write a number for reading, with a dash where it is undefined."""
    if pd.isna(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:,.0f}".replace("-", "−")
    return f"{value + 0.0:.{digits}g}".replace("-", "−")


def percent(value: float) -> str:
    """Write a fraction as a percentage."""
    return f"{number(100 * value)}%"


def render(result: Findings, comparison: pd.DataFrame | None) -> str:
    """Return the report of an assessment; with a comparison, that of a design."""
    environment = Environment(
        loader=PackageLoader("supplyside.planning._report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, percent=percent, count="{:,}".format)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    sites = result.sites
    ranks = informative_ranks(sites)
    reserves = sites["protected"].to_numpy(bool)
    with _figures.report_style():
        matrix, pooled = _figures.connectivity(result._coast.connectivity.matrix)
        context = {
            "s": result.summary,
            "groups": result.subpopulations,
            "labels": MEASURES,
            "has_map": _figures.has_map(sites),
            "even_habitat": bool((sites["habitat"] == 1).all()),
            "coast": _figures.along_coast(sites, "recruits", reserves, True),
            "stock": result._coast.stock,
            "catches": [
                (one["species"], _figures.catch(result.yields, one))
                for one in result.summary.get("species", ())
            ],
            "fishing": _figures.fishing(result.fishing, result.summary),
            "matrix": matrix,
            "pooled": pooled,
            "cards": _cards(sites, ranks),
            "disagreement": _disagreement(result, ranks),
            "uncertainty": _uncertainty(result) if len(result.scenarios) else None,
            "design": None if comparison is None else _design(result, comparison),
            "table": _table(sites),
        }
    return environment.get_template("report.html").render(context)


def _cards(sites: pd.DataFrame, ranks: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each measure's figure and leading sites; neither if it cannot tell sites apart."""
    cards = []
    for key in MEASURES:
        card = {"key": key, "figure": None, "defined": sites[key].notna().any()}
        if key in ranks:
            ranked = ranks[key].dropna()
            leaders = ranked[ranked < ranked.max()].nsmallest(_LEADERS).index
            card["figure"] = _figures.along_coast(sites, key, leaders.to_numpy())
            card["leaders"] = sites.loc[leaders, ["site", key]].to_numpy().tolist()
        cards.append(card)
    return cards


def _disagreement(result: Findings, ranks: pd.DataFrame) -> dict[str, Any] | None:
    keys = [key for key in ranks if result.agreement[key].count() > 1]
    correlations = result.agreement.loc[keys, keys]
    pairs = correlations.where(np.tri(len(keys), k=-1, dtype=bool)).stack().dropna()
    if pairs.empty:
        return None
    contested = disputed(ranks, most=8)
    return {
        "measures": keys,
        "correlations": correlations.to_numpy().tolist(),
        "closest": (*pairs.idxmax(), pairs.max()),
        "furthest": (*pairs.idxmin(), pairs.min()),
        "columns": list(contested),
        "sites": [(result.sites["site"][row], list(each)) for row, each in contested.iterrows()],
        "tenth": math.ceil(len(result.sites) / 10),
        "half": math.ceil(len(result.sites) / 2),
    }


def _uncertainty(result: Findings) -> dict[str, Any]:
    sites, scenarios = result.sites, result.scenarios
    keys = [key for key in MEASURES if sites[f"{key}_worst_rank"].notna().any()]
    lead = keys[0]
    top = sites.sort_values([f"{lead}_rank", f"{lead}_worst_rank"], kind="stable").head(12)
    return {
        "figure": _figures.scenarios(scenarios),
        "scenarios": scenarios.to_dict("records"),
        "persisting": int(scenarios["persists"].sum()),
        "steepness": scenarios["steepness"].unique().tolist(),
        "by_period": scenarios["period"].notna().any(),
        "measures": keys,
        "sites": [
            (row["site"], [(row[f"{k}_best_rank"], row[f"{k}_worst_rank"]) for k in keys])
            for _, row in top.iterrows()
        ],
    }


def _design(result: Findings, table: pd.DataFrame) -> dict[str, Any]:
    choice = result.summary["design"]
    names = {*table["measure"], *choice["starts"]}
    labels = {name: MEASURES.get(name, name.replace("_", " ").capitalize()) for name in names}
    outcome = _OUTCOMES[choice["objective"]]
    chance = table[(table["measure"] == "random") & (table["size"] == choice["protect"])]
    rivals = sorted(choice["starts"].items(), key=lambda rival: -rival[1])
    stock = result._coast.stock
    flep = float(stock.life.flep(stock.fishing)) if stock else result.summary["flep"]
    chosen = result.sites[result.sites["protected"] == 1]
    return {
        **choice,
        "outcome": outcome,
        "figure": _figures.comparison(table, choice, labels, outcome),
        "rivals": [(labels[name], value) for name, value in rivals],
        "random": chance["value"].iloc[0],
        "chosen": list(zip(chosen["site"], chosen["lock"] == "in", strict=True)),
        "without": flep / result.summary["collapse_flep"],
    }


def _table(sites: pd.DataFrame) -> dict[str, Any]:
    """Return the site table by columns for the page's script, and its first page as text.

    Only one page is ever in the document, which keeps 100,000 sites quick to open and sort.
    """
    keys = [key for key in _TABLE_COLUMNS if key in sites]
    if not sites["protected"].any():
        keys.remove("protected")
    first = sites.head(PAGE_ROWS)
    return {
        "headings": ["No.", "Site", *(_TABLE_COLUMNS[key] for key in keys)],
        "first_page": [
            (row + 1, first["site"][row], [_cell(key, first[key][row]) for key in keys])
            for row in first.index
        ],
        "data": {
            "pageRows": PAGE_ROWS,
            "keys": keys,
            "names": sites["site"].tolist(),
            "columns": [_compact(sites[key].to_numpy(float, na_value=np.nan)) for key in keys],
        },
    }


def _cell(key: str, value: Any) -> str:
    if key == "protected":
        return {0: "", 1: "yes"}.get(value, percent(float(value)))
    return number(value, 4)


def _compact(values: np.ndarray) -> list[float | str | None]:
    """Keep seven digits, enough to sort by, and spell infinity so that JavaScript reads it."""
    with np.errstate(all="ignore"):
        scale = 10 ** np.maximum(6 - np.floor(np.log10(np.abs(values))), 0)
        short = np.round(values * scale) / scale
    cells = np.where(np.isfinite(short), short, values).astype(object)
    cells[values == 0] = 0
    cells[np.isnan(values)] = None
    cells[values == np.inf], cells[values == -np.inf] = "Infinity", "-Infinity"
    return cells.tolist()
