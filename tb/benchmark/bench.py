"""Measures speed and memory. A figure is the median of interleaved rounds, with the least and the greatest."""

import argparse
import io
import os
import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path

import clocks
import verdict
from loads import CHIPS, Load
from measure import Command, Rig, ratios, spread


def bundled(rig: Rig) -> None:
    print("The bundled clones, under both judges")
    rig.run(rig.check("--only", "bus/probe"))
    two, one = rig.interleave(
        lambda: rig.run(rig.check("--jobs", 2)).wall, lambda: rig.run(rig.check("--jobs", 1)).wall
    )
    print(f"  all of them on two jobs: {spread(two, 1)} s; one job takes {spread(ratios(one, two))} times as long")

    def from_an_edit() -> float:
        # A comment would leave the C++ as it was, and that is cached.
        edit = f"logic [63:0] edit /*verilator public_flat*/ = 64'd{time.time_ns()};"
        return rig.run(rig.check(clocks.edited(rig, CHIPS[0], edit), "--exact", "--jobs", 2)).wall

    print(f"  from an edit of the {CHIPS[0].name} to its verdict: {spread(rig.interleave(from_an_edit)[0], 1)} s")


def scaling(rig: Rig) -> None:
    print("Ten times the work (target: time linear, and peak memory flat)")
    load = Load(CHIPS[0], 2)
    cases: list[Command] = [rig.check("ht16k23", "--only", "random", "--cases", count) for count in (300, 3_000)]
    lengths = [clocks.play(rig, load, load.rounds(seconds)) for seconds in (30, 300)]
    for name, commands in [("cases", cases), ("length", lengths)]:
        rig.run(commands[0])
        small, large = (rig.run(command) for command in commands)
        memory = f"{small.megabytes:.0f} MB, then {large.megabytes:.0f} MB"
        print(f"  {name}: {large.cpu / small.cpu:.1f} times the time; {memory}")


PARTS: dict[str, Callable[[Rig], None]] = {
    "pass": verdict.passing,
    "bug": verdict.failing,
    "first": verdict.first_failure,
    "bare": clocks.against_bare,
    "scaling": scaling,
    "bundled": bundled,
    "cocotb": clocks.against_cocotb,
    "controller": clocks.controller,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--program", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--work", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--rounds", type=int, default=3, help="how often each command is timed; 3 by default")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    rig = Rig(arguments.program.resolve(), arguments.work.resolve(), arguments.rounds)
    rig.work.mkdir(parents=True, exist_ok=True)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    print(f"{platform.machine()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
    for part in arguments.parts or PARTS:
        PARTS[part](rig)


if __name__ == "__main__":
    main()
