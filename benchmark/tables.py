"""Choose what to measure, and print it as the Markdown tables of the docs."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Callable, Iterable, Sequence


def number(value: float) -> str:
    """Write an error with as many decimals as matter."""
    return f"{value:.2f}" if value < 10 else f"{value:.0f}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print one table under its title."""
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run_parts(description: str, *parts: Callable[[], None]) -> None:
    """Run the parts that the command line names, or all of them."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(by_name)}")
    chosen = parser.parse_args().parts or list(by_name)
    if unknown := set(chosen) - set(by_name):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    logging.disable(logging.WARNING)
    for name in chosen:
        by_name[name]()
