"""Writes word-level cells as Verilog that does little work on each clock.

Verilator works out every cell of a plain netlist on every clock. Here a cell is worked
out only under the conditions on which some register takes its value, and nothing is
once the inputs and registers have stopped changing. Each output changes on the same
clock as in the netlist.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from graphlib import TopologicalSorter

from eda import Trouble
from netlist import SELECTOR, SELECTOR_BITS, Json, Net, output_of

Literal = tuple[Net, bool]  # a net, and the value it must have
Guard = frozenset[Literal]
ALWAYS: Guard = frozenset()
SELECTOR_FILE = "mutant.hex"  # read at each power-on

OPERATORS = {
    "$add": "{A} + {B}",
    "$and": "{A} & {B}",
    "$eq": "{A} == {B}",
    "$ge": "{A} >= {B}",
    "$gt": "{A} > {B}",
    "$le": "{A} <= {B}",
    "$logic_and": "|{A} && |{B}",
    "$logic_not": "~|{A}",
    "$logic_or": "|{A} || |{B}",
    "$lt": "{A} < {B}",
    "$mul": "{A} * {B}",
    "$mux": "{S} ? {B} : {A}",
    "$ne": "{A} != {B}",
    "$not": "~{A}",
    "$or": "{A} | {B}",
    "$reduce_and": "&{A}",
    "$reduce_bool": "|{A}",
    "$reduce_or": "|{A}",
    "$shift": "{B} < 0 ? {A} << -{B} : {A} >> {B}",
    "$shl": "{A} << {B}",
    "$shr": "{A} >> {B}",
    "$sub": "{A} - {B}",
    "$xnor": "{A} ~^ {B}",
    "$xor": "{A} ^ {B}",
}


@dataclass(eq=False)
class Statement:
    text: str
    reads: list[tuple[list[Net], Guard]]  # each with its conditions, beyond `guard`
    guard: Guard | None = None  # None until something is known to need it
    after: list["Statement"] = field(default_factory=list)


class Writer:
    def __init__(self, module: Json) -> None:
        self.ports: Json = module["ports"]
        self.cells: Json = {f"n{at}": cell for at, cell in enumerate(module["cells"].values())}
        words = {name: output_of(cell) for name, cell in self.cells.items()}
        for name, port in self.ports.items():
            if port["direction"] == "input":
                words[name] = port["bits"]
        self.widths = {name: len(nets) for name, nets in words.items()}
        self.source = {net: (name, at) for name, nets in words.items() for at, net in enumerate(nets)}
        self.holds = cache(self.may_hold)
        # Comparing the selector where it is needed is quicker than keeping the answer.
        self.inline: dict[str, str] = {}
        selector = words[SELECTOR]
        for name, cell in list(self.cells.items()):
            if cell["type"] == "$eq" and selector in cell["connections"].values():
                sides = (self.word(cell["connections"][port]) for port in "AB")
                self.inline[name] = " == ".join(sides)
                del self.cells[name]

    def runs(self, nets: list[Net]) -> list[slice]:
        """Splits nets into constants and consecutive bits of one word."""

        def follows(before: Net, net: Net) -> bool:
            if isinstance(before, str) or isinstance(net, str):
                return isinstance(before, str) and isinstance(net, str)
            name, at = self.source[before]
            return self.source[net] == (name, at + 1)

        cuts = [at for at in range(1, len(nets)) if not follows(nets[at - 1], nets[at])]
        return list(map(slice, [0, *cuts], [*cuts, len(nets)]))

    def word(self, nets: list[Net]) -> str:
        parts = []
        for run in (nets[run] for run in reversed(self.runs(nets))):
            if isinstance(run[0], str):
                parts.append(f"{len(run)}'b{''.join(map(str, reversed(run)))}")
                continue
            name, low = self.source[run[0]]
            whole = len(run) == self.widths[name]
            part = name if whole else f"{name}[{low}+:{len(run)}]"
            parts.append(self.inline.get(name, part))
        return "{" + ", ".join(parts) + "}"

    def arms(self, net: Net) -> tuple[Net, Net, Net] | None:
        """If a multiplexer drives the net: its select, and its inputs for 0 and 1."""
        name, at = self.source.get(net, ("", 0))
        if self.cells.get(name, {}).get("type") != "$mux":
            return None
        ports = self.cells[name]["connections"]
        return ports["S"][0], ports["A"][at], ports["B"][at]

    def may_hold(self, old: Net, new: Net) -> bool:
        arms = self.arms(new)
        return old == new or bool(arms and any(self.holds(old, n) for n in arms[1:]))

    def calculation(self, name: str) -> Statement:
        cell = self.cells[name]
        if cell["type"] not in OPERATORS:
            raise Trouble(f"lazy_verilog.py does not know the cell {cell['type']}")
        operands, reads = {}, []
        for port, nets in cell["connections"].items():
            if port != "Y":
                signed = "1" in cell["parameters"].get(f"{port}_SIGNED", "")
                operands[port] = ("$signed" if signed else "") + f"({self.word(nets)})"
                when = ALWAYS
                if cell["type"] == "$mux" and port != "S":
                    when = frozenset([(cell["connections"]["S"][0], port == "B")])
                reads.append((nets, when))
        return Statement(f"{name} = {OPERATORS[cell['type']].format(**operands)};", reads)

    def updates(self, old: list[Net], new: list[Net], flag: str, guard: Guard = ALWAYS) -> list[Statement]:
        """Turns the multiplexers that let a register keep its value into conditions."""
        found = []
        for olds, news in ((old[run], new[run]) for run in self.runs(new)):
            if olds == news:
                continue
            arms = [arm for arm in map(self.arms, news) if arm]
            if arms and any(map(self.holds, olds, news)):
                select = arms[0][0]
                found.append(Statement("", [([select], ALWAYS)], guard))
                for side in (False, True):
                    chosen = [arm[2] if side else arm[1] for arm in arms]
                    found += self.updates(olds, chosen, flag, guard | {(select, side)})
                continue
            name, low = self.source[olds[0]]
            target, value = f"next_{name}[{low}+:{len(olds)}]", self.word(news)
            text = f"{flag} |= {target} != {value}; {target} = {value};"
            found.append(Statement(text, [(news, ALWAYS)], guard))
        return found

    def schedule(self, goals: list[Statement]) -> list[str]:
        """The goals, after the calculations that they need, each under its guard."""
        logic = {name: self.calculation(name) for name, cell in self.cells.items() if cell["type"] != "$dff"}

        def drivers(nets: list[Net]) -> list[Statement]:
            names = dict.fromkeys(self.source[n][0] for n in nets if n in self.source)
            return [logic[name] for name in names if name in logic]

        every = [*logic.values(), *goals]
        for each in every:
            each.after = drivers([net for nets, _ in each.reads for net in nets])
        order = TopologicalSorter({each: each.after for each in every}).static_order()
        for user in reversed(list(order)):
            for nets, when in user.reads if user.guard is not None else []:
                needed = when | (user.guard or ALWAYS)
                for driver in drivers(nets):
                    known = driver.guard
                    driver.guard = needed if known is None else known & needed

        guards = {each: each.guard for each in every if each.guard is not None}
        sorter: TopologicalSorter[Statement] = TopologicalSorter()
        for each, guard in guards.items():
            if each.text:
                selects = sorted((net for net, _ in guard), key=str)
                sorter.add(each, *each.after, *drivers(selects))
        sorter.prepare()
        lines: list[str] = []

        def block(held: Guard, ready: list[Statement]) -> list[Statement]:
            """Writes what can be under `held`, and returns what else became ready."""
            outside: list[Statement] = []
            while ready:
                now = [each for each in ready if guards[each] == held]
                if now:
                    lines.extend(each.text for each in now)
                    sorter.done(*now)
                    ready = [each for each in ready if guards[each] != held]
                    fresh = list(sorter.get_ready())
                else:
                    votes = Counter(x for each in ready for x in guards[each] - held)
                    net, value = best = max(votes, key=lambda x: (votes[x], str(x)))
                    lines.append(f"if ({'' if value else '!'}{self.word([net])}) begin")
                    inner = [each for each in ready if best in guards[each]]
                    ready = [each for each in ready if best not in guards[each]]
                    fresh = block(held | {best}, inner)
                    lines.append("end")
                for each in fresh:
                    (ready if guards[each] >= held else outside).append(each)
            return outside

        block(ALWAYS, list(sorter.get_ready()))
        return lines

    def verilog(self, top: str) -> list[str]:
        ports = {name: port for name, port in self.ports.items() if name != SELECTOR}
        outputs = [name for name in ports if ports[name]["direction"] == "output"]
        inputs = [name for name in ports if name not in (*outputs, "clk")]
        seen = "{" + ", ".join(inputs) + "}"

        # The registers of one `always_ff` share a flag, which says that one changes.
        groups: dict[str, list[str]] = {}
        for name, cell in self.cells.items():
            if cell["type"] == "$dff":
                groups.setdefault(cell["attributes"]["src"], []).append(name)
        flags = {f"changes{at}": names for at, names in enumerate(groups.values())}
        registers = [name for names in flags.values() for name in names]
        goals = []
        for flag, names in flags.items():
            for wires in (self.cells[name]["connections"] for name in names):
                goals += self.updates(wires["Q"], wires["D"], flag)
        shown = [
            Statement(f"{name} = {self.word(nets)};", [(nets, ALWAYS)], ALWAYS)
            for name, nets in ((name, ports[name]["bits"]) for name in outputs)
        ]

        def declare(name: str, prefix: str = "") -> str:
            return f"reg [{self.widths[name] - 1}:0] {prefix}{name};"

        def commit(flag: str) -> str:
            copies = " ".join(f"{name} = next_{name};" for name in flags[flag])
            return f"if ({flag}) begin busy = 1; {copies} end"

        return [
            f"module {top} ({', '.join(ports)});",
            *(f"input [{self.widths[name] - 1}:0] {name};" for name in ["clk", *inputs]),
            *(f"output reg [{len(ports[name]['bits']) - 1}:0] {name};" for name in outputs),
            *(declare(name, prefix) for name in registers for prefix in ("", "next_")),
            f"reg [{SELECTOR_BITS - 1}:0] chosen[0:0], {SELECTOR};",
            f"reg [$bits({seen}) - 1:0] seen;",
            "reg busy, first;",
            "initial begin",
            f'$readmemh("{SELECTOR_FILE}", chosen); {SELECTOR} = chosen[0];',
            "busy = 1; first = 1;",
            *(f"next_{name} = {name};" for name in registers),
            "end",
            f"always @(posedge clk) if (busy || seen != {seen}) begin : step",
            *(declare(name) for name in self.cells if name not in registers),
            f"reg {', '.join(flags)};",
            *(f"{flag} = 0;" for flag in flags),
            f"seen = {seen}; busy = first; first = 0;",
            *self.schedule(goals),
            *map(commit, flags),
            "if (busy) begin",
            *self.schedule(shown),
            "end",
            "end",
            "endmodule",
        ]


def verilog(module: Json, top: str) -> str:
    """The module's outputs must depend on its registers alone."""
    return "\n".join(Writer(module).verilog(top)) + "\n"
