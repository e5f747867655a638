"""Plays the cases of the default check to mutants, through `ht16-cosim referee`."""

import os
import re
import subprocess
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import lazy_verilog
from eda import Trouble, run
from netlist import Clone, Mutant

THE_REST = "..."
Answers = list[list[str]]  # for each case played: `passed` or `failed`, its name, more


def clock_rates(clone: Clone) -> list[int]:
    """The manifest's, and one with a clock more in each tick. What flips on every clock hides at one of the two."""
    folder = clone.folder / "vectors"
    run([os.environ["HT16_COSIM"], "vectors", clone.chip, "--only", "reset", "--cases", "0", "--out", str(folder)])
    found = (re.search(r'"clocks_per_tick": *(\d+)', path.read_text()) for path in sorted(folder.rglob("*.json")))
    ratio = next((int(each[1]) for each in found if each), None)
    if ratio is None:
        raise Trouble(f"no file in {folder} gives the clocks in a tick")
    hertz = clone.manifest.clock_hz
    return [hertz, hertz * (ratio + 1) // ratio]


def write_design(clone: Clone, mutants: list[Mutant], rates: list[int]) -> dict[int, Path]:
    """One design that serves all the given mutants. Returns its manifest for each clock rate."""
    module = clone.with_mutants(mutants, flat=True)[clone.top]
    (clone.folder / "mutants.sv").write_text(lazy_verilog.verilog(module, clone.top))
    paths = {hertz: clone.folder / f"mutants-{hertz}.toml" for hertz in rates}
    for hertz, path in paths.items():
        path.write_text(f'chip = "{clone.chip}"\ntop = "{clone.top}"\nsources = ["mutants.sv"]\nclock_hz = {hertz}\n')
    return paths


class Referee:
    """A bench process. It has a folder of its own, for the file that sets the selector."""

    def __init__(self, manifest: Path, index: int) -> None:
        self.folder = manifest.with_name(f"referee-{index}")
        self.folder.mkdir(exist_ok=True)
        self.select(0)
        self.process = subprocess.Popen(
            [os.environ["HT16_COSIM"], "referee", manifest],
            cwd=self.folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def close(self) -> None:
        self.process.kill()
        self.process.wait()

    def select(self, number: int) -> None:
        (self.folder / lazy_verilog.SELECTOR_FILE).write_text(f"{number:x}\n")

    def play(self, number: int, judge: str, cases: list[str]) -> Answers:
        """Stops at the first case that fails."""
        assert self.process.stdin and self.process.stdout
        self.select(number)
        print(judge, *cases, file=self.process.stdin, flush=True)
        answers: Answers = []
        for line in self.process.stdout:
            if line == "end\n":
                return answers
            answers.append(line.split())
        raise Trouble(f"the bench gave up on mutant {number} in {self.folder}")

    def costs(self, judge: str, cases: list[str]) -> dict[str, int]:
        """What each case takes without a mutant. A kill means nothing unless its case passes then."""
        answers = self.play(0, judge, cases)
        if answers and answers[-1][0] == "failed":
            _, case, symptom, *_ = answers[-1]
            raise Trouble(f"no mutant, yet {case} fails with {symptom} in {self.folder}")
        return {case: int(microseconds) for _, case, microseconds in answers}


@dataclass
class Order:
    """Puts likely killers first. That changes how soon a verdict comes, never which."""

    costs: dict[str, int] = field(default_factory=dict)
    # By the answer, the case, and the mutant's file or "" for any.
    seen: Counter[tuple[str, str, str]] = field(default_factory=Counter)

    def learn(self, mutant: Mutant, answers: Answers) -> None:
        for answer, case, *_ in answers:
            self.seen.update((answer, case, file) for file in ("", mutant.file))

    def cases(self, mutant: Mutant, share: float) -> list[str]:
        """The best cases that fit into this share of a whole check's time."""

        def promise(case: str) -> float:
            chance = 0.05
            for file in ("", mutant.file):
                kills = self.seen["failed", case, file]
                chance = (kills + chance) / (kills + self.seen["passed", case, file] + 1)
            return chance / max(self.costs[case], 1)

        left, chosen = share * sum(self.costs.values()), []
        for case in sorted(self.costs, key=promise, reverse=True):
            if self.costs[case] <= left:
                left -= self.costs[case]
                chosen.append(case)
        return chosen
