"""The options that say how to read files.

Each goes unchanged to whichever of ``read_connectivity`` and ``read_sites`` has a keyword of its
name, and is checked there.
"""

from functools import partial
from typing import Annotated, Literal, TypedDict

from supplyside.planning._options._option import Option

_option = partial(Option, "reading files")


class Reading(TypedDict, total=False):
    source: Annotated[
        Literal["rows", "columns"] | None,
        _option("Which side of a square matrix releases the larvae"),
    ]
    variable: Annotated[str | None, _option("Which matrix, sheet or value column", "NAME")]
    habitat_variable: Annotated[
        str | None, _option("A vector of habitat in the matrix's file", "NAME")
    ]
    missing_as_zero: Annotated[bool, _option("Read empty cells, NA and NaN as zero")]
    layout: Annotated[
        Literal["matrix", "labelled", "edges"] | None,
        _option("For a table that can be read in two ways"),
    ]
    time_axis: Annotated[
        Literal["first", "last"] | None,
        _option("For an unlabelled array with three axes of one length"),
    ]
    encoding: Annotated[
        str | None, _option("Code page of text that is not Unicode, such as `cp1252`", "NAME")
    ]
    decimal: Annotated[
        Literal["point", "comma"] | None, _option("The decimal mark, where `1,234` is ambiguous")
    ]
    sites_variable: Annotated[
        str | None, _option("Which sheet or variable holds the site table", "NAME")
    ]
    habitat_column: Annotated[
        str | None, _option("Which column of the site table is habitat", "NAME")
    ]
