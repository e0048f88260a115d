"""Simulate the example coast and print its counts as CSV, with years and sites counted from 0."""

import numpy as np

from supplyside.example._larvae import YEARS, simulate_settlers


def main() -> None:
    """Print the contents of settlers.csv."""
    print("year,source,destination,settlers")
    for year in range(YEARS):
        counts = simulate_settlers(year)
        for source, destination in np.argwhere(counts.T):
            print(year, source, destination, counts[destination, source], sep=",")


if __name__ == "__main__":
    main()
