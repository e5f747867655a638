"""Mutates the bundled clones and scores both judges. See docs/evidence.md."""

import argparse
import os
import sys

import survivors
from campaign import Campaign
from netlist import MUTANTS, ROOT, Trouble


def main() -> int:
    chips = sorted(path.stem for path in ROOT.glob("rtl/*/*.toml"))
    parser = argparse.ArgumentParser(prog="scripts/mutate", description=__doc__)
    parser.add_argument("chips", nargs="*", metavar="CHIP", type=str.lower)
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    parser.add_argument(
        "--resume",
        nargs="*",
        type=int,
        metavar="N",
        help="keep the results of the last run, but for the mutants of these numbers",
    )
    options = parser.parse_args()
    if unknown := [chip for chip in options.chips if chip not in chips]:
        parser.error(f"`{unknown[0]}` is none of {', '.join(chips)}")
    if any(not 1 <= number <= MUTANTS for number in options.resume or []):
        parser.error(f"mutants are numbered from 1 to {MUTANTS}")

    def run(chip: str) -> survivors.Score:
        campaign = Campaign(chip, max(options.jobs, 1))
        if options.resume is not None:
            campaign.resume(options.resume)
        campaign.run()
        return survivors.score(campaign)

    try:
        scores = [run(chip) for chip in dict.fromkeys(options.chips or chips)]
    except (Trouble, OSError) as cause:
        print(f"mutate: {cause}", file=sys.stderr)
        return 2
    problems = [line for score in scores for line in score.problems]
    rows = [line for score in scores for line in score.rows]
    print(*problems, survivors.HEADING, *rows, sep="\n")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
