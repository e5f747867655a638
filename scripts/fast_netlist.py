"""Writes a clone's iCE40 netlist as Verilog that simulates quickly.

Usage: fast_netlist.py NETLIST.json CHIP, where the Yosys netlist has the clone as cell
`u_chip` of module `CHIP_fpga`. The result, module CHIP, goes to standard output.

Every LUT, carry and flip-flop keeps its function and its connections. But Verilator
works out each continuous assignment on each clock, and most flip-flops are rarely
enabled, so here a LUT is worked out only under the enables of the flip-flops it feeds.
"""

import json
import re
import sys
from collections.abc import Iterable
from functools import cache
from itertools import permutations
from pathlib import Path
from typing import Any

Net = int | str  # a net's number, or a constant such as "0"
Pins = dict[str, Net]

LOW, HIGH = "1'b0", "1'b1"
MAJORITY = 0b1110_1000
FLIP_FLOP = re.compile(r"SB_DFFE?(SR|SS)?")


def expand(table: int, order: tuple[int, ...], row: int = 0) -> str:
    """A truth table as an expression in {0}, {1}, ..., split on the inputs in `order`."""
    if not order:
        return HIGH if table >> row & 1 else LOW
    pin = f"{{{order[0]}}}"
    low = expand(table, order[1:], row)
    high = expand(table, order[1:], row | 1 << order[0])
    if low == high:
        return low
    if {low, high} == {LOW, HIGH}:
        return pin if high == HIGH else f"~{pin}"
    if low in (LOW, HIGH):
        return f"({pin} & {high})" if low == LOW else f"(~{pin} | {high})"
    if high in (LOW, HIGH):
        return f"(~{pin} & {low})" if high == LOW else f"({pin} | {low})"
    return f"({pin} & {high} | ~{pin} & {low})"


@cache
def expression(table: int, inputs: int) -> str:
    return min((expand(table, order) for order in permutations(range(inputs))), key=len)


class Netlist:
    def __init__(self, module: dict[str, Any]) -> None:
        self.ports: dict[str, Any] = module["ports"]
        self.gates: dict[Net, tuple[str, list[Net]]] = {}
        self.banks: dict[Net, list[Pins]] = {}  # flip-flops by their enable
        self.names: dict[Net, str] = {"0": LOW, "1": HIGH, "x": "1'bx"}
        for cell in module["cells"].values():
            self.add(cell)
        for name, port in self.ports.items():
            if port["direction"] == "input":
                for index, net in enumerate(port["bits"]):
                    self.names[net] = f"{name}[{index}]" if port["bits"][1:] else name
        for enable, bank in self.banks.items():
            for index, pins in enumerate(bank):
                self.names[pins["Q"]] = f"q{enable}[{index}]"
        self.names.update({net: f"n{net}" for net in self.gates})

    def add(self, cell: dict[str, Any]) -> None:
        pins: Pins = {name: nets[0] for name, nets in cell["connections"].items()}
        if cell["type"] == "SB_LUT4":
            table = int(cell["parameters"]["LUT_INIT"], 2)
            inputs = [pins[f"I{index}"] for index in range(4)]
            self.gates[pins["O"]] = (expression(table, 4), inputs)
        elif cell["type"] == "SB_CARRY":
            inputs = [pins["I0"], pins["I1"], pins["CI"]]
            self.gates[pins["CO"]] = (expression(MAJORITY, 3), inputs)
        elif FLIP_FLOP.fullmatch(cell["type"]) and [pins["C"]] == self.ports["clk"]["bits"]:
            self.banks.setdefault(pins.get("E", "1"), []).append(pins)
        else:
            sys.exit(f"fast_netlist: {cell['type']} is not a LUT, carry or flip-flop on clk")

    def cone(self, nets: Iterable[Net], known: set[Net]) -> list[str]:
        """Assignments, in order, for the gates behind `nets`; they become `known`."""
        lines = []
        for net in nets:
            if net in self.gates and net not in known:
                known.add(net)
                template, inputs = self.gates[net]
                lines += self.cone(inputs, known)
                lines.append(f"n{net} = {template.format(*map(self.names.get, inputs))};")
        return lines

    def next_value(self, pins: Pins) -> str:
        value = self.names[pins["D"]]
        if "R" in pins:
            return f"~{self.names[pins['R']]} & {value}"
        return f"{self.names[pins['S']]} | {value}" if "S" in pins else value

    def verilog(self, top: str) -> list[str]:
        lines = [f"module {top} ({', '.join(self.ports)});"]
        for name, port in self.ports.items():
            width = f"[{len(port['bits']) - 1}:0] " if port["bits"][1:] else ""
            lines.append(f"{port['direction']} {width}{name};")
        lines += [f"reg [{len(bank) - 1}:0] q{enable};" for enable, bank in self.banks.items()]

        clocked: set[Net] = set()
        lines.append("always @(posedge clk) begin : clocked")
        lines += [f"reg n{net};" for net in self.gates]
        lines += self.cone(self.banks, clocked)
        for enable, bank in self.banks.items():
            inputs = [pins[name] for pins in bank for name in "DRS" if name in pins]
            lines.append(f"if ({self.names[enable]}) begin")
            lines += self.cone(inputs, set(clocked))
            values = ",\n".join(self.next_value(pins) for pins in reversed(bank))
            lines += [f"q{enable} <= {{{values}}};", "end"]
        lines.append("end")

        continuous: set[Net] = set()
        for name, port in self.ports.items():
            if port["direction"] == "output":
                lines += [f"wire {line}" for line in self.cone(port["bits"], continuous)]
                bits = ",\n".join(self.names[net] for net in reversed(port["bits"]))
                lines.append(f"assign {name} = {{{bits}}};")
        return [*lines, "endmodule"]


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    chip = sys.argv[2]
    modules = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))["modules"]
    clone = modules[modules[f"{chip}_fpga"]["cells"]["u_chip"]["type"]]
    print(f"// The iCE40 netlist of {chip}, written by scripts/synth.")
    print("\n".join(Netlist(clone).verilog(chip)))


if __name__ == "__main__":
    main()
