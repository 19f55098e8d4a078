"""Choose what to measure, and print it as the Markdown tables of the docs."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace


def number(value: float) -> str:
    """Write an error with as many decimals as matter."""
    return f"{value:.2f}" if value < 10 else f"{value:.0f}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print one table under its title."""
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def coordinate_search(cost: Callable, best, grid: dict[str, Sequence]):
    """Try the ``grid``'s values for each field of a dataclass in turn, and return the cheapest."""
    lowest = cost(best)
    for name, values in grid.items():
        for tried in [replace(best, **{name: v}) for v in values if v != getattr(best, name)]:
            if (found := cost(tried)) < lowest:
                best, lowest = tried, found
    return best


def run_parts(description: str, *parts: Callable[[], None], on_request: Sequence = ()) -> None:
    """Run the parts that the command line names, or all but those that run only ``on_request``."""
    by_name = {part.__name__: part for part in (*parts, *on_request)}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(by_name)}")
    chosen = parser.parse_args().parts or [part.__name__ for part in parts]
    if unknown := set(chosen) - set(by_name):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    logging.disable(logging.WARNING)
    for name in chosen:
        by_name[name]()
