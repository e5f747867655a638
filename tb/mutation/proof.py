"""Proves mutants equivalent to their clone under legal traffic: Yosys builds a miter, and its ABC solves it.

A proof about whole transfers, clock by clock, is out of reach. So a mutant faces only its own layer, with any
legal input, and must hand the same on: bus events (lines_miter.sv), strobes (target_miter.sv) or pins (chip_miter.sv).
"""

import itertools
import json
import re
from collections.abc import Iterator

from eda import Trouble, abc, is_proved, yosys
from netlist import CHIP, LINES, SELECTOR, TARGET, Clone, Json, Mutant, Net

Ports = dict[str, list[Net]]

# Unrolls and checks the reset, and merges the signals that induction shows to be equal.
INDUCTION = "strash; scleanup; tempor -F 12; &get; &scorr; &put"
# With its registers as free inputs, the output must still be unable to rise.
QUICK = f"strash; cone -s -O 0; {INDUCTION}; comb; dsat -C 1"
# Induction long enough to span two effects, and a search for an invariant with a limit in seconds.
DEEP = f"{INDUCTION}; scorr -F 7 -C 5000; cone -s -O 0; scleanup; dc2; pdr -T 60; comb; dsat -C 1"


def ports_of(module: Json, direction: str) -> Ports:
    return {name: port["bits"] for name, port in module["ports"].items() if port["direction"] == direction}


def fresh_nets(module: Json) -> Iterator[Net]:
    wires = [wire["bits"] for wire in module["netnames"].values()]
    return itertools.count(1 + max(net for nets in wires for net in nets if isinstance(net, int)))


def side(module: Json, inputs: Ports, outputs: Ports, fresh: Iterator[Net]) -> Json:
    """The module with these ports, its registers as `state`, and `load`, which sets them from `noise`."""
    load, noise, state = next(fresh), [], []
    for name, cell in list(module["cells"].items()):
        if cell["type"] == "$dff":
            old = cell["connections"]["D"]
            start, new = ([next(fresh) for _ in old] for _ in range(2))
            module["cells"][f"{name}$load"] = {
                "type": "$mux",
                "parameters": {"WIDTH": len(old)},
                "connections": {"S": [load], "A": old, "B": start, "Y": new},
            }
            cell["connections"]["D"] = new
            noise += start
            state += cell["connections"]["Q"]
    inputs, outputs = inputs | {"load": [load], "noise": noise}, outputs | {"state": state}
    ports = {name: {"direction": "input", "bits": nets} for name, nets in inputs.items()}
    ports |= {name: {"direction": "output", "bits": nets} for name, nets in outputs.items()}
    return {"ports": ports, "cells": module["cells"]}


def take_instance(parent: Json, name: str) -> Json:
    """Removes the instance of this module from its parent, and returns it."""
    found = [key for key, cell in parent["cells"].items() if name in cell["type"]]
    if len(found) != 1:
        raise Trouble(f"a clone must have one {name}")
    instance: Json = parent["cells"].pop(found[0])
    return instance


def lines_side(modules: Json, clone: Clone) -> tuple[Json, dict[str, int]]:
    lines = next(module for name, module in modules.items() if LINES in name)
    module = side(lines, ports_of(lines, "input"), ports_of(lines, "output"), fresh_nets(lines))
    return module, {"CLK_HZ": clone.manifest.clock_hz}


def target_side(modules: Json, clone: Clone) -> tuple[Json, dict[str, int]]:
    chip = modules[clone.top]
    instance = take_instance(chip, TARGET)
    target = modules[instance["type"]]
    events = take_instance(target, LINES)["connections"]
    inputs = ports_of(target, "input")
    inputs |= {f"lines_{name}": events[name] for name in ("start", "stop", "scl_fell", "sda_bit")}
    read = {net for cell in chip["cells"].values() for nets in cell["connections"].values() for net in nets}
    module = side(target, inputs, ports_of(target, "output"), fresh_nets(target))
    return module, {"USES_READ_DONE": int(instance["connections"]["read_done"][0] in read)}


def chip_side(modules: Json, clone: Clone) -> tuple[Json, dict[str, int]]:
    """The chip around its target. Each output bit is in `level`, and in `driven` is what enables it."""
    chip = modules[clone.top]
    bus, fresh = take_instance(chip, TARGET)["connections"], fresh_nets(chip)
    given, pins = ports_of(chip, "input"), ports_of(chip, "output")
    del pins["sda_oe"], given["scl_i"], given["sda_i"]

    level: list[Net] = list(bus["address"])
    driven: list[Net] = ["1"] * len(level)
    for name, nets in pins.items():
        group = name.rpartition("_")[0]
        has_levels = f"{group}_o" in pins or f"{group}_level" in pins
        if not (name.endswith("_oe") and has_levels):
            enables = pins.get(f"{group}_oe", ["1"]) if has_levels else ["1"]
            level += nets
            driven += [net for net in enables for _ in range(len(nets) // len(enables))]

    inputs = {name: given.pop(name) for name in ("clk", SELECTOR, "rst_n", "osc_en")}
    inputs["sense"] = [net for nets in given.values() for net in nets] or [next(fresh)]
    inputs |= {name: bus[name] for name in ("start", "write", "write_data", "fetch", "read_done", "read_acked")}
    module = side(chip, inputs, {"level": level, "driven": driven, "read_data": bus["read_data"]}, fresh)
    return module, {"SENSE": len(inputs["sense"]), "OUTPUTS": len(level)}


MITERS = {LINES: ("lines_miter", lines_side), TARGET: ("target_miter", target_side), CHIP: ("chip_miter", chip_side)}


class Prover:
    """One miter for some mutants, all in one layer. A proof ties its selector to a number."""

    def __init__(self, clone: Clone, mutants: list[Mutant]) -> None:
        self.folder, self.work = clone.folder, clone.work
        modules = clone.with_mutants(mutants, flat=False)
        top, make_side = MITERS[mutants[0].layer]
        module, sizes = make_side(modules, clone)
        sizes |= {"STATE": len(module["ports"]["noise"]["bits"]), "SELECTOR": len(module["ports"][SELECTOR]["bits"])}
        (self.folder / "side.json").write_text(json.dumps({"modules": {"side": module}}))
        settings = "".join(f" -set {name} {size}" for name, size in sizes.items())
        yosys(
            [
                f"read_json {self.work}/side.json; techmap; opt_expr; opt_clean",
                f"read_verilog -sv -mem2reg tb/formal/legal_bus.sv tb/mutation/{top}.sv",
                f"chparam{settings} {top}; hierarchy -top {top}",
                "proc; flatten; techmap; setundef -zero -init; aigmap; opt_clean -purge",
                f"write_aiger -zinit -map {self.work}/miter.map {self.work}/miter.aig",
            ]
        )
        abc(f"read {self.work}/miter.aig; write_blif {self.work}/miter.blif")
        blif = (self.folder / "miter.blif").read_text().replace("\\\n", "")
        inputs, self.body = blif.split(".inputs")[1].split("\n", 1)
        self.inputs = inputs.split()
        listing = (self.folder / "miter.map").read_text()
        found = re.findall(rf"^input (\d+) (\d+) {SELECTOR}$", listing, re.MULTILINE)
        self.selector = {self.inputs[int(at)]: int(bit) for at, bit in found}

    def solve(self, number: int, method: str) -> str:
        free = " ".join(name for name in self.inputs if name not in self.selector)
        ties = "".join(f".names {name}\n{number >> bit & 1}\n" for name, bit in self.selector.items())
        file = self.folder / f"{number}.blif"
        file.write_text(f".model one\n.inputs {free}\n{self.body.replace('.end', ties + '.end')}")
        said = abc(f"read {self.work}/{file.name}; {method}")
        file.unlink()
        return said

    def proves(self, number: int, deep: bool) -> bool:
        said = self.solve(number, DEEP if deep else QUICK)
        return is_proved(said) or "UNSATISFIABLE" in said
