"""A bundled clone as Yosys's word-level cells, and its mutants."""

import hashlib
import json
import os
import re
import subprocess
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Net = int | str  # a net's number, or the constant "0" or "1"
Json = dict[str, Any]

ROOT = Path(__file__).resolve().parents[2]
MUTANTS = 250
SEED = 1
SELECTOR = "mutant"  # the input that chooses a mutant by its number; 0 is none
SELECTOR_BITS = 12


class Trouble(Exception):
    """The job cannot be done."""


def yosys(commands: Iterable[str]) -> None:
    """Runs in the repository's root: cells are named after their sources' paths."""
    done = subprocess.run(
        ["yosys", "-q", "-s", "/dev/stdin"],
        input="\n".join(commands),
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise Trouble(f"Yosys failed:\n{done.stdout}{done.stderr}")


def output_of(cell: Json) -> list[Net]:
    nets: list[Net] = cell["connections"]["Q" if cell["type"] == "$dff" else "Y"]
    return nets


@dataclass(frozen=True)
class Mutant:
    number: int
    command: str  # for Yosys
    cell: str
    file: str
    title: str  # its name in survivors.toml


class Clone:
    def __init__(self, chip: str) -> None:
        self.chip = chip
        self.folder = ROOT / "target" / "mutate" / chip
        self.folder.mkdir(parents=True, exist_ok=True)
        self.work = self.folder.relative_to(ROOT)
        manifest = (ROOT / "rtl" / chip / f"{chip}.toml").read_text()
        sources = [os.path.normpath(f"rtl/{chip}/{source}") for source in tomllib.loads(manifest)["sources"]]
        self.clock_hz = tomllib.loads(manifest)["clock_hz"]
        yosys(
            [
                f"read_verilog -sv -mem2reg {' '.join(sources)}",
                f"hierarchy -check -top {chip}; proc -norom",
                "setattr -unset src t:*ht16*; flatten",
                "opt -nodffe -nosdff -mux_undef -undriven; wreduce",
                # Simulation and proof must agree on what Verilog leaves undefined.
                "chtype -map $shiftx $shift; setundef -zero; opt_clean -purge",
                f"write_rtlil {self.work}/clone.il; write_json {self.work}/clone.json",
                f"mutate -list {MUTANTS * 5 // 4} -seed {SEED} -o {self.work}/mutants.ys",
            ]
        )
        self.module = self.read("clone.json")
        # The bench has one clock, and a register that loses it has a mutant at its input too.
        commands = (self.folder / "mutants.ys").read_text().splitlines()
        commands = [line for line in commands if " -port CLK " not in line][:MUTANTS]
        if len(commands) < MUTANTS:
            raise Trouble(f"Yosys found only {len(commands)} mutants of {chip}")
        self.mutants = [self.mutant(*each) for each in enumerate(commands, 1)]
        identity = (self.folder / "clone.il").read_text() + "".join(commands)
        self.digest = hashlib.sha256(identity.encode()).hexdigest()

    def read(self, name: str) -> Json:
        modules = json.loads((self.folder / name).read_text())["modules"]
        module: Json = modules[self.chip]
        return module

    def mutant(self, number: int, command: str) -> Mutant:
        words = command.split()
        option = dict(zip(words[1::2], words[2::2], strict=True))
        cell = self.module["cells"][option["-cell"]]
        # An `if` has two places, its condition and the whole statement, on one line.
        places = re.findall(r"(\w+\.sv):(\d+)", cell["attributes"].get("src", ""))
        file, line = max(places, key=lambda at: int(at[1]), default=("?", 0))
        title = f"{number} {file}:{line} {cell['type'][1:]}"
        title += f".{option['-port']}[{option['-portbit']}] {option['-mode']}"
        if "-ctrlbit" in option:
            title += f"[{option['-ctrlbit']}]"
        command += f" -ctrl {SELECTOR} {SELECTOR_BITS} {number}"
        return Mutant(number, command, option["-cell"], file, title)

    def with_mutants(self, mutants: list[Mutant]) -> Json:
        """The clone with these mutants behind the selector."""
        yosys(
            [
                f"read_rtlil {self.work}/clone.il",
                *(mutant.command for mutant in mutants),
                f"pmuxtree; opt_clean; write_json {self.work}/mutated.json",
            ]
        )
        return self.read("mutated.json")

    def explain(self, mutant: Mutant) -> str:
        """The mutated cell, with its nets by their names in the RTL."""
        names: dict[Net, tuple[str, int]] = {}
        for name, wire in self.module["netnames"].items():
            if not wire["hide_name"]:
                short = ".".join(name.split(".")[-2:])
                names |= {net: (short, at) for at, net in enumerate(wire["bits"])}
        for cell in self.module["cells"].values():
            line = re.findall(r":(\d+)\.", cell["attributes"].get("src", ":0."))[0]
            for at, net in enumerate(output_of(cell)):
                names.setdefault(net, (f"{cell['type'][1:]}@{line}", at))

        def word(nets: list[Net]) -> str:
            if all(isinstance(net, str) for net in nets):
                return "'b" + "".join(map(str, reversed(nets)))
            first, last = (net if isinstance(net, str) else "{}[{}]".format(*names[net]) for net in (nets[0], nets[-1]))
            return first if len(nets) == 1 else f"{last}..{first}"

        ports = self.module["cells"][mutant.cell]["connections"].items()
        wiring = (f"{port}={word(nets)}" for port, nets in ports if port != "CLK")
        return f"{mutant.title}: {' '.join(wiring)}"
