#!/usr/bin/env python3
"""Compares `check` with the vectors played in another simulator and then judged, on the bugs of the example clones.

A whole plan would take hours in Icarus Verilog, so each bug gets the sequence that `check` shrinks its failure to; with --case,
the whole case that found it. The correct clone gets the same, and must pass. The exit status is 1 if any verdict differs.
HT16_COSIM=PATH uses that program instead of a release build.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from example_bugs import Change, changes, failures, program

# The sequence of a bug that takes longer than this to show is left out, unless --all is given.
LONGEST_PS = 2 * 10**11


def judged(cosim: str, simulator: str, manifest: Path, stimulus: list[str]) -> list[str]:
    """The requirements that `judge` finds broken in the player's record."""
    folder = manifest.parent
    export = [cosim, "vectors", manifest.name, *stimulus, "--cases", "0", "--out", "out"]
    subprocess.run(export, cwd=folder, capture_output=True, check=True)
    subprocess.run(["sh", "out/run.sh", simulator, "+record=pins.vcd"], cwd=folder, capture_output=True, check=False)
    found = failures([cosim, "judge", "out/pins.vcd", "--clone", manifest.name, "--out", "judged"], folder)
    return [failure["requirement"] for failure in found]


def compare(cosim: str, options: argparse.Namespace, bug: Change) -> bool | None:
    """Whether the verdicts are the same. None if the bug was left out."""
    with tempfile.TemporaryDirectory() as scratch:
        faulty = bug.apply(Path(scratch) / "faulty")
        correct = Change(bug.chip, bug.name, True, {**bug.entry, "edits": []}).apply(Path(scratch) / "correct")
        checked = failures([cosim, "check", faulty.name, "--fail-fast"], faulty.parent)
        if not checked:
            sys.exit(f"`check` misses {bug}")
        if checked[0]["time_ps"] > LONGEST_PS and not options.all:
            print(f"left out {bug}: it shows after {checked[0]['time_ps'] / 1e12:.1f} s", flush=True)
            return None
        sequence = Path(scratch) / "failure.seq"
        sequence.write_text(checked[0]["sequence"])
        stimulus = ["--only", checked[0]["case_name"]] if options.case else ["--seq", str(sequence)]
        broken, alarms = (judged(cosim, options.simulator, manifest, stimulus) for manifest in (faulty, correct))
    agree = bool(broken) and not alarms
    verdicts = f"check: {checked[0]['requirement']}; judge: {', '.join(broken) or 'passed'}"
    alarm = f"; the correct clone fails {', '.join(alarms)}" if alarms else ""
    print(f"{'same    ' if agree else 'DIFFERS '} {bug}: {verdicts}{alarm}", flush=True)
    return agree


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="such as 'ht16k33a/small-*'")
    parser.add_argument("--simulator", default="icarus", choices=["icarus", "verilator", "ghdl"])
    parser.add_argument("--case", action="store_true", help="plays the whole case that found each bug")
    parser.add_argument("--all", action="store_true", help="also plays the bugs that take over 0.2 s to show")
    arguments = parser.parse_args()
    cosim = program()
    results = [compare(cosim, arguments, bug) for bug in changes(arguments.patterns) if bug.is_caught]
    played = [result for result in results if result is not None]
    print(f"the verdicts are the same for {sum(played)} of {len(played)}; {len(results) - len(played)} left out")
    return int(not played or not all(played))


if __name__ == "__main__":
    sys.exit(main())
