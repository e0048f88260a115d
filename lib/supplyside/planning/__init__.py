"""Run the book's methods on a real coast: assess a network, and choose reserves in it.

:func:`assess` and :func:`design` take files or arrays and return tables, as the ``supplyside``
command does. :func:`choose_reserves` and :func:`compare_measures` are the search on its own, for
a matrix and a slope that you already have.
"""

from supplyside.planning._assess import assess
from supplyside.planning._design import design
from supplyside.planning._reserves import Network, choose_reserves, compare_measures
from supplyside.planning._results import Assessment, Design

__all__ = [
    "Assessment",
    "Design",
    "Network",
    "assess",
    "choose_reserves",
    "compare_measures",
    "design",
]
