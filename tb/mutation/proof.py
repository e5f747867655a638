"""Proves mutants equivalent to their clone: Yosys builds miter.sv, and its ABC solves it."""

import itertools
import json
import re
import subprocess

from netlist import SELECTOR, Clone, Json, Mutant, Net, Trouble, yosys

# Unrolls and checks the reset, and merges the signals that induction shows to be equal.
INDUCTION = "strash; scleanup; tempor -F 16; &get; &scorr; &put"
# Adds longer induction, and a search for an invariant with a limit in seconds.
SEARCH = f"{INDUCTION}; &get; &scorr -F 5; &put; dc2; pdr -T 20"


def for_miter(module: Json) -> Json:
    """Gives a clone the ports of miter.sv. `load` sets every register from `noise`."""
    ports: dict[str, list[Net]] = {n: p["bits"] for n, p in module["ports"].items()}
    wires = [wire["bits"] for wire in module["netnames"].values()]
    used = max(net for nets in wires for net in nets if isinstance(net, int))
    fresh = itertools.count(used + 1)
    load, noise = next(fresh), []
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

    level: list[Net] = []
    driven: list[Net] = []
    for name, port in module["ports"].items():
        pins = name.rpartition("_")[0]
        has_levels = f"{pins}_o" in ports or f"{pins}_level" in ports
        if port["direction"] == "output" and not (name.endswith("_oe") and has_levels):
            enables = ports.get(f"{pins}_oe", ["1"]) if has_levels else ["1"]
            level += port["bits"]
            driven += [n for n in enables for _ in range(len(ports[name]) // len(enables))]

    kept = ("clk", SELECTOR, "rst_n", "osc_en", "scl_i", "sda_i")
    sense = ports.get("row_i") or ports.get("seg_i") or [next(fresh)]
    inputs = {name: ports[name] for name in kept}
    inputs |= {"load": [load], "noise": list(noise), "sense": sense}
    bundled = {name: {"direction": "input", "bits": n} for name, n in inputs.items()}
    for name, nets in (("level", level), ("driven", driven)):
        bundled[name] = {"direction": "output", "bits": nets}
    return {"ports": bundled, "cells": module["cells"]}


class Prover:
    """One miter for some mutants; a proof ties its selector to a number."""

    def __init__(self, clone: Clone, mutants: list[Mutant]) -> None:
        self.folder = clone.folder
        module = for_miter(clone.with_mutants(mutants))
        (self.folder / "sides.json").write_text(json.dumps({"modules": {"clone": module}}))
        sizes = {"STATE": "noise", "SENSE": "sense", "OUTPUTS": "level", "SELECTOR": SELECTOR}
        settings = (f"-set {name} {len(module['ports'][port]['bits'])}" for name, port in sizes.items())
        yosys(
            [
                f"read_json {clone.work}/sides.json; techmap; opt_expr; opt_clean",
                "read_verilog -sv -mem2reg tb/mutation/miter.sv",
                f"chparam {' '.join(settings)} miter; hierarchy -top miter",
                "proc; techmap miter; flatten; hierarchy -top miter",
                "setundef -zero -init; aigmap; opt_clean -purge",
                f"write_aiger -map {clone.work}/miter.map {clone.work}/miter.aig",
            ]
        )
        self.abc("read miter.aig; write_blif miter.blif")
        blif = (self.folder / "miter.blif").read_text().replace("\\\n", "")
        inputs, self.body = blif.split(".inputs")[1].split("\n", 1)
        self.inputs = inputs.split()
        listing = (self.folder / "miter.map").read_text()
        found = re.findall(rf"^input (\d+) (\d+) {SELECTOR}$", listing, re.MULTILINE)
        self.selector = {self.inputs[int(at)]: int(bit) for at, bit in found}

    def abc(self, commands: str) -> str:
        done = subprocess.run(
            ["yosys-abc", "-s", "-c", commands],
            cwd=self.folder,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise Trouble(f"ABC failed on `{commands}`:\n{done.stdout}{done.stderr}")
        return done.stdout

    def proves(self, number: int, method: str) -> bool:
        free = " ".join(name for name in self.inputs if name not in self.selector)
        ties = "".join(f".names {name}\n{number >> bit & 1}\n" for name, bit in self.selector.items())
        tied = f".model one\n.inputs {free}\n{self.body.replace('.end', ties + '.end')}"
        file = self.folder / f"{number}.blif"
        file.write_text(tied)
        # With its registers as free inputs, the output must still be unable to rise.
        said = self.abc(f"read {file.name}; {method}; comb; dsat -C 1")
        file.unlink()
        return "Property proved" in said or "UNSATISFIABLE" in said
