"""Redraw the paper's experiments, and print a figure for each of its claims."""

from __future__ import annotations

import argparse
from pathlib import Path

from benchmark.paper import gibbs, knock, online, wedge

EXPERIMENTS = {"gibbs": gibbs.run, "wedge": wedge.run, "online": online.run, "knock": knock.run}


def main() -> None:
    """Write ``NAME.png`` for each experiment, and print its claims as a table."""
    parser = argparse.ArgumentParser(prog="python -m benchmark.paper", description=__doc__)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the pictures")
    parser.add_argument("--only", choices=EXPERIMENTS, help="run one experiment")
    arguments = parser.parse_args()
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"{arguments.out}: cannot be written: {error.strerror}")
    for name in [arguments.only] if arguments.only else EXPERIMENTS:
        figure, claims = EXPERIMENTS[name]()
        figure.savefig(arguments.out / f"{name}.png")
        print(f"\n| claim: {name} | measured | reproduces |\n|---|---|---|")
        for claim in claims:
            print(f"| {claim.text} | {claim.measured} | {'yes' if claim.holds else '**no**'} |")


if __name__ == "__main__":
    main()
