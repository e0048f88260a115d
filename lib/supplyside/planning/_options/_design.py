"""The options that only ``design`` has: how much to protect, to what end, under what limits."""

from functools import partial
from typing import Annotated, Literal, TypedDict, get_args

from supplyside.planning._options import _values
from supplyside.planning._options._analysis import FLEP
from supplyside.planning._options._option import Option

Objective = Literal["recruits", "growth"]
AMOUNTS = ("protect", "budget", "protect_share")
_reserves = partial(Option, "reserves")


class Protect(TypedDict, total=False):
    protect: Annotated[
        int | None,
        _reserves(
            "The number of sites to protect, counting those locked in",
            "K",
            check=_values.whole(1),
            parse=int,
            one_of=AMOUNTS,
        ),
    ]


class Search(TypedDict, total=False):
    budget: Annotated[
        float | None,
        _reserves(
            "Or the most to spend, as a total of the site table's `cost`, counting sites locked in",
            "X",
            check=_values.rate,
            parse=float,
            one_of=AMOUNTS,
        ),
    ]
    protect_share: Annotated[
        float | None,
        _reserves(
            "Or the largest fraction of all habitat to protect, counting existing reserves",
            "X",
            check=_values.share,
            parse=float,
            one_of=AMOUNTS,
        ),
    ]
    objective: Annotated[
        Objective,
        _reserves(
            "Maximise total `recruits` at equilibrium, or the `growth` factor at low density",
            default="recruits",
            check=_values.one_of(*get_args(Objective)),
        ),
    ]
    min_yield: Annotated[
        float | None,
        _reserves(
            "Keep at least this fraction of the yield that each species gives without new reserves",
            "X",
            check=_values.rate,
            parse=float,
            needs="species",
        ),
    ]
    min_cluster: Annotated[
        int,
        _reserves(
            "Allow no reserve of fewer adjoining sites than this",
            "N",
            default=1,
            check=_values.whole(1),
            parse=int,
        ),
    ]
    time_limit: Annotated[
        float | None,
        _reserves(
            "Time for tightening the upper bound, which never changes the chosen network. By "
            "default a fixed amount of work, up to about half a minute",
            "SECONDS",
            check=_values.rate,
            parse=float,
        ),
    ]
    flep: Annotated[
        float,
        Option(
            "model",
            f"{FLEP}, below 1",
            "X",
            check=_values.fished_flep,
            parse=float,
            unless="species",
        ),
    ]
