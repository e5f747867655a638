"""Scores the judges on a fresh sample of mutants of the bundled clones. See docs/evidence.md."""

import argparse
import os
import sys

from campaign import EQUIVALENT, Campaign
from eda import Trouble, manifests
from netlist import SELECTOR_BITS, Clone

LEAST_PERCENT = 98
HEADING = f"{'chip':9} {'judge':9} mutants equivalent killed survived   score"


def read_options(chips: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/mutate", description=__doc__)
    add = parser.add_argument
    add("chips", nargs="*", metavar="CHIP", type=str.lower, help=f"of {', '.join(chips)} (default: all)")
    add("--seed", type=int, default=1, metavar="N", help="chooses the sample (default: 1)")
    add("--mutants", type=int, default=250, metavar="N", help="the sample's size for each chip (default: 250)")
    add("--datasheet", action="store_true", help="also scores the datasheet judge, which has no pass mark")
    add("--resume", action="store_true", help="keeps the kills and proofs of the last run on this sample")
    add("--jobs", type=int, default=os.cpu_count() or 1, metavar="N")
    options = parser.parse_args()
    if unknown := [chip for chip in options.chips if chip not in chips]:
        parser.error(f"`{unknown[0]}` is none of {', '.join(chips)}")
    for name, least, most in (("seed", 0, 2**31 - 1), ("mutants", 1, 2**SELECTOR_BITS - 1), ("jobs", 1, 1024)):
        if not least <= getattr(options, name) <= most:
            parser.error(f"--{name} must be from {least} to {most}")
    return options


def row(chip: str, judge: str, equivalent: int, killed: int, survived: int) -> str:
    # Rounded down, so that a score just short of the mark does not look like it.
    score = f"{1000 * killed // (killed + survived) / 10:5.1f} %" if killed + survived else "   none"
    return f"{chip:9} {judge:9} {equivalent + killed + survived:7} {equivalent:10} {killed:6} {survived:8} {score}"


def main() -> int:
    clones = manifests()
    options = read_options(list(clones))
    judges = ["exact", "datasheet"] if options.datasheet else ["exact"]
    rows, short = [], []
    for chip in dict.fromkeys(options.chips or clones):
        campaign = Campaign(Clone(clones[chip], options.seed, options.mutants), judges, options.jobs)
        if options.resume:
            campaign.resume()
        campaign.run()
        for judge in judges:
            killed, alive = len(campaign.having(judge)), campaign.alive(judge)
            rows.append(row(chip, judge, len(campaign.having(EQUIVALENT)), killed, len(alive)))
            for mutant in alive:
                print(f"{chip} survives the {judge} judge: {campaign.clone.explain(mutant)}", flush=True)
            if judge == "exact" and (not killed or 100 * killed < LEAST_PERCENT * (killed + len(alive))):
                short.append(chip)
    print(HEADING, *rows, sep="\n")
    verdict = f"FAILED for {', '.join(short)}" if short else "passed"
    print(f"mutate: seed {options.seed} {verdict}; the exact judge must kill {LEAST_PERCENT} % of each chip's mutants")
    return 1 if short else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (Trouble, OSError) as cause:
        print(f"mutate: {cause}", file=sys.stderr)
        sys.exit(2)
