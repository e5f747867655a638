"""A bundled clone as Yosys's word-level cells, and its mutants."""

import hashlib
import json
import re
from dataclasses import dataclass
from random import Random
from typing import Any

from eda import ROOT, Manifest, Trouble, yosys

Net = int | str  # a net's number, or the constant "0" or "1"
Json = dict[str, Any]

SELECTOR = "mutant"  # the input that chooses a mutant by its number; 0 is none
SELECTOR_BITS = 12
# The proofs take a clone apart into three layers, so two modules are not flattened.
LINES, TARGET, CHIP = LAYERS = ("ht16_i2c_lines", "ht16_i2c_target", "the chip")


def output_of(cell: Json) -> list[Net]:
    nets: list[Net] = cell["connections"]["Q" if cell["type"] == "$dff" else "Y"]
    return nets


@dataclass(frozen=True)
class Mutant:
    number: int
    command: str  # for Yosys
    module: str
    cell: str
    file: str
    title: str

    @property
    def layer(self) -> str:
        return next((layer for layer in LAYERS if layer in self.module), CHIP)


class Clone:
    def __init__(self, manifest: Manifest, seed: int, count: int) -> None:
        self.manifest, self.chip, self.top = manifest, manifest.chip, manifest.top
        self.folder = ROOT / "target" / "mutate" / f"{self.chip}-{seed}"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.work = self.folder.relative_to(ROOT)
        parameters = "".join(f" -set {name} {value}" for name, value in manifest.parameters.items())
        yosys(
            [
                f"read_verilog -sv -mem2reg {' '.join(manifest.sources)}",
                f"chparam{parameters} {self.top}; hierarchy -check -top {self.top}; rename -top {self.top}; proc -norom",
                f"setattr -unset src t:*ht16*; setattr -mod -set keep_hierarchy 1 *{LINES}* *{TARGET}*; flatten",
                "setattr -mod -unset keep_hierarchy; opt -nodffe -nosdff -mux_undef -undriven; wreduce",
                # Simulation and proof must agree on what Verilog leaves undefined.
                "chtype -map $shiftx $shift; setundef -zero; opt_clean -purge",
                f"write_rtlil {self.work}/clone.il; write_json {self.work}/clone.json",
                f"mutate -list {count * 3 // 2 + 10} -seed {seed} -o {self.work}/mutants.ys * t:*ht16* %d",
            ]
        )
        self.modules = self.read("clone.json")
        # The bench has one clock, and a register that loses it has a mutant at its input too.
        commands = (self.folder / "mutants.ys").read_text().splitlines()
        commands = [line for line in commands if " -port CLK " not in line]
        if len(commands) < count:
            raise Trouble(f"Yosys found only {len(commands)} mutants of {self.chip}")
        # Yosys lists them by how they were picked, so the first ones would be no fair sample.
        commands = Random(seed).sample(commands, count)
        self.mutants = [self.mutant(*each) for each in enumerate(commands, 1)]
        identity = (self.folder / "clone.il").read_text() + "".join(commands)
        self.digest = hashlib.sha256(identity.encode()).hexdigest()

    def read(self, name: str) -> Json:
        modules: Json = json.loads((self.folder / name).read_text())["modules"]
        return modules

    def mutant(self, number: int, command: str) -> Mutant:
        words = command.split()
        option = dict(zip(words[1::2], words[2::2], strict=True))
        cell = self.modules[option["-module"]]["cells"][option["-cell"]]
        # An `if` has two places, its condition and the whole statement, on one line.
        places = re.findall(r"(\w+\.sv):(\d+)", cell["attributes"].get("src", ""))
        file, line = max(places, key=lambda at: int(at[1]), default=("?", 0))
        title = f"{number} {file}:{line} {cell['type'][1:]}"
        title += f".{option['-port']}[{option['-portbit']}] {option['-mode']}"
        if "-ctrlbit" in option:
            title += f"[{option['-ctrlbit']}]"
        command += f" -ctrl {SELECTOR} {SELECTOR_BITS} {number}"
        return Mutant(number, command, option["-module"], option["-cell"], file, title)

    def with_mutants(self, mutants: list[Mutant], flat: bool) -> Json:
        """The clone's modules, with these mutants behind the selector."""
        yosys(
            [
                f"read_rtlil {self.work}/clone.il",
                *(mutant.command for mutant in mutants),
                "flatten" if flat else "",
                f"pmuxtree; opt_clean; write_json {self.work}/mutated.json",
            ]
        )
        return self.read("mutated.json")

    def explain(self, mutant: Mutant) -> str:
        """The mutated cell, with its nets by their names in the RTL."""
        module = self.modules[mutant.module]
        names: dict[Net, tuple[str, int]] = {}
        for name, wire in module["netnames"].items():
            if not wire["hide_name"]:
                short = ".".join(name.split(".")[-2:])
                names |= {net: (short, at) for at, net in enumerate(wire["bits"])}
        for cell in (cell for cell in module["cells"].values() if "ht16" not in cell["type"]):
            line = re.findall(r":(\d+)\.", cell["attributes"].get("src", ":0."))[0]
            for at, net in enumerate(output_of(cell)):
                names.setdefault(net, (f"{cell['type'][1:]}@{line}", at))

        def word(nets: list[Net]) -> str:
            if all(isinstance(net, str) for net in nets):
                return "'b" + "".join(map(str, reversed(nets)))
            first, last = (net if isinstance(net, str) else "{}[{}]".format(*names[net]) for net in (nets[0], nets[-1]))
            return first if len(nets) == 1 else f"{last}..{first}"

        ports = module["cells"][mutant.cell]["connections"].items()
        wiring = (f"{port}={word(nets)}" for port, nets in ports if port != "CLK")
        return f"{mutant.title}: {' '.join(wiring)}"
