"""Proves the RTL's assertions without a bound, reaches their covers, and breaks each with a planted bug.

See docs/proofs.md.
"""

import argparse
import os
import re
import sys
import tempfile
import tomllib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from eda import ROOT, Trouble, abc, counterexample, is_proved, manifests, yosys

HERE = "tb/formal"
PROPERTIES = f"{HERE}/properties.toml"
ENGINES = {
    "pdr": "pdr -T 400",
    "bdd": "reach -B 2000000 -F 10000 -T 400",  # visits every state; for few registers but long counts
    "bmc": "&get; &bmcs -T 400",  # proves nothing, but is the quickest to find a whole transfer
}
# The base case and the step. It is quick either way, so it is tried before the prover.
INDUCTION = "bmc3 -F 8; ind -F 6"
# Finds at once what takes only many ticks, which is what solvers are worst at.
RANDOM_INPUTS = "sim3 -F 4000 -W 1 -R 1"


@dataclass(frozen=True)
class Bug:
    fault: str
    file: str
    find: str
    replace: str


@dataclass(frozen=True)
class Property:
    design: str
    bugs: list[Bug]
    prover: str = "pdr"
    search: str = "pdr"
    lemmas: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Design:
    """A top level whose inputs, open wires and registers without an initial value are all free."""

    top: str
    sources: list[str]
    defines: str = ""

    def elaborate(self, work: Path) -> set[str]:
        """Gives the names of its assertions."""
        work.mkdir()
        yosys(
            [
                f"read_verilog -sv -formal -mem2reg {self.defines} {' '.join(self.sources)}",
                f"hierarchy -check -top {self.top}; proc -norom; flatten; setundef -undriven -anyseq",
                f"opt -keepdc -fast -nodffe -nosdff; write_rtlil {work}/design.il",
                f"tee -q -o {work}/assertions.txt select -list t:$assert",
            ]
        )
        return set(re.findall(r"\w+$", (work / "assertions.txt").read_text(), re.MULTILINE))

    def with_bug(self, bug: Bug, copy: Path) -> "Design":
        text = (ROOT / bug.file).read_text()
        if bug.file not in self.sources or text.count(bug.find) != 1:
            raise Trouble(f"{PROPERTIES}: `{bug.find}` must stand once in {bug.file}, a source of its design")
        copy.write_text(text.replace(bug.find, bug.replace))
        return replace(self, sources=[str(copy) if source == bug.file else source for source in self.sources])


def read_designs() -> dict[str, Design]:
    designs = {}
    for name, clone in manifests().items():
        sources = [*clone.sources, f"{HERE}/power_on.sv", f"{HERE}/any_inputs.sv"]
        parameters = ",".join(f".{key}({value})" for key, value in clone.parameters.items())
        designs[name] = Design("any_inputs", sources, f"-DHT16_ASSERTIONS -DCLONE={clone.top}#({parameters})")
    target = [f"rtl/common/ht16_{part}.sv" for part in ("assert", "sync", "spike_filter", "i2c_lines", "i2c_target")]
    for top in sorted(path.stem for path in (ROOT / HERE).glob("bus_*.sv")):
        designs[top] = Design(top, [*target, *(f"{HERE}/{part}.sv" for part in ("power_on", "legal_bus", top))])
    return designs


def read_properties(designs: dict[str, Design]) -> dict[str, Property]:
    try:
        tables = tomllib.loads((ROOT / PROPERTIES).read_text(encoding="utf-8-sig"))
        found = {
            name: Property(**table | {"bugs": [Bug(**bug) for bug in table["bugs"]]}) for name, table in tables.items()
        }
    except (KeyError, TypeError, ValueError) as cause:
        raise Trouble(f"{PROPERTIES}: {cause}") from cause
    for name, each in found.items():
        if each.design not in designs or not each.bugs or not {each.prover, each.search} <= ENGINES.keys():
            raise Trouble(f"{PROPERTIES}: {name} needs a known design, known engines and a bug")
    return found


def solve(work: Path, labels: list[str], engines: list[str]) -> str:
    """What ABC says of all assertions or covers with these labels. The first engine with an answer ends it."""
    circuit = work / f"{labels[0]}.aig"
    others = "".join(f" c:{label} %d c:*.{label} %d" for label in labels)
    yosys(
        [
            f"read_rtlil {work}/design.il",
            f"delete t:$assert t:$cover %u{others}; opt_clean",
            f"techmap -map {HERE}/cover_as_assert.v; select -assert-any t:$assert",
            "techmap; setundef -undriven -anyseq; opt_expr -keepdc; opt_clean; aigmap",
            f"write_aiger -zinit {circuit}",
        ]
    )
    for engine in engines:
        said = abc(f"read {circuit}; strash; orpos; scleanup; dc2; {engine}")
        if counterexample(said) is not None or is_proved(said):
            break
    return said


Result = tuple[bool, str]


def prove(work: Path, name: str, each: Property) -> Result:
    said = solve(work, [name, *each.lemmas], [INDUCTION, ENGINES[each.prover]])
    if (clock := counterexample(said)) is not None:
        return False, f"false at clock {clock}"
    return (True, "proved") if is_proved(said) else (False, f"not proved: {said.strip()}")


def cover(work: Path, name: str, each: Property) -> Result:
    clock = counterexample(solve(work, [f"{name}_cover"], [RANDOM_INPUTS, ENGINES[each.search]]))
    return (False, "cover not reached") if clock is None else (True, f"cover reached at clock {clock}")


def plant(design: Design, work: Path, name: str, each: Property, bug: Bug) -> Result:
    design.with_bug(bug, work.with_suffix(".sv")).elaborate(work)
    clock = counterexample(solve(work, [name], [RANDOM_INPUTS, ENGINES[each.search]]))
    return (False, f"not broken when {bug.fault}") if clock is None else (True, f"broken when {bug.fault}")


def check(designs: dict[str, Design], properties: dict[str, Property], work: Path, pool: ThreadPoolExecutor) -> bool:
    jobs: list[tuple[str, str, Callable[[], Result]]] = []
    assertions = pool.map(lambda name: designs[name].elaborate(work / name), designs)
    for (title, design), names in zip(designs.items(), assertions, strict=True):
        own = {name for name, each in properties.items() if each.design == title}
        if not names:
            raise Trouble(f"{title} has no assertion")
        if odd := (names - properties.keys()) | (own - names):
            raise Trouble(f"{title} and {PROPERTIES} do not both have {', '.join(sorted(odd))}")
        for name, each in ((name, each) for name, each in properties.items() if name in names):
            jobs.append((title, name, partial(prove, work / title, name, each)))
            if name in own:
                jobs.append((title, name, partial(cover, work / title, name, each)))
                for at, bug in enumerate(each.bugs):
                    jobs.append((title, name, partial(plant, design, work / f"{name}-{at}", name, each, bug)))

    failed = 0
    for (title, name, _), (good, text) in zip(jobs, pool.map(lambda job: job[2](), jobs), strict=True):
        print(f"{'ok' if good else 'FAILED':6} {title:12} {name:35} {text}", flush=True)
        failed += not good
    print(f"prove: {failed} of {len(jobs)} checks failed" if failed else f"prove: all {len(jobs)} checks passed")
    return not failed


def main() -> int:
    designs = read_designs()
    parser = argparse.ArgumentParser(prog="scripts/prove", description=__doc__)
    parser.add_argument("designs", nargs="*", metavar="DESIGN", type=str.lower, help=f"of {', '.join(designs)}")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, metavar="N")
    options = parser.parse_args()
    if unknown := [name for name in options.designs if name not in designs]:
        parser.error(f"`{unknown[0]}` is none of {', '.join(designs)}")
    properties = read_properties(designs)
    chosen = {name: designs[name] for name in options.designs or designs}
    (ROOT / "target").mkdir(exist_ok=True)
    os.chdir(ROOT)
    with tempfile.TemporaryDirectory(prefix="prove-", dir="target") as folder:
        pool = ThreadPoolExecutor(max(options.jobs, 1))
        try:
            return 0 if check(chosen, properties, Path(os.path.relpath(folder)), pool) else 1
        finally:
            pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (Trouble, OSError) as cause:
        print(f"prove: {cause}", file=sys.stderr)
        sys.exit(2)
