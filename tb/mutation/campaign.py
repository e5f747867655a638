"""Settles what becomes of each mutant of one clone, cheapest steps first."""

import json
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from queue import SimpleQueue
from threading import Lock

from eda import Trouble
from netlist import LAYERS, Clone, Json, Mutant
from proof import Prover
from referee import THE_REST, Order, Referee, clock_rates, write_design

EQUIVALENT = "equivalent"
QUICK_SHARE = 0.03  # of a whole check's time, which is enough for most mutants


class Campaign:
    """`fates` has, by mutant, the key `equivalent` if it is, or for each judge that kills it the case and the clock."""

    def __init__(self, clone: Clone, judges: list[str], jobs: int) -> None:
        self.clone, self.judges, self.jobs = clone, judges, jobs
        self.saving = Lock()
        self.file = clone.folder / "fates.json"
        self.fates: dict[int, Json] = {each.number: {} for each in clone.mutants}
        self.orders = {judge: Order() for judge in judges}
        self.rates = clock_rates(clone)
        self.started = time.monotonic()

    def resume(self) -> None:
        """Takes over the last run's kills and proofs, if it was of the same mutants."""
        saved = json.loads(self.file.read_text()) if self.file.exists() else {}
        if saved.get("digest") == self.clone.digest:
            self.fates |= {int(number): fate for number, fate in saved["fates"].items()}

    def record(self, mutant: Mutant, key: str, value: object) -> None:
        with self.saving:
            self.fates[mutant.number][key] = value
            whole = self.file.with_suffix(".tmp")
            whole.write_text(json.dumps({"format": 1, "digest": self.clone.digest, "fates": self.fates}))
            whole.replace(self.file)

    def say(self, doing: str, mutants: list[Mutant]) -> None:
        seconds = time.monotonic() - self.started
        print(f"{self.clone.chip} {seconds:4.0f} s: {len(mutants)} mutants face {doing}", file=sys.stderr)

    def having(self, key: str) -> list[Mutant]:
        return [mutant for mutant in self.clone.mutants if key in self.fates[mutant.number]]

    def alive(self, judge: str) -> list[Mutant]:
        """Those that are neither proved equivalent nor killed by this judge."""
        return [mutant for mutant in self.clone.mutants if not self.fates[mutant.number].keys() & {EQUIVALENT, judge}]

    @contextmanager
    def referees(self, manifest: Path) -> Iterator[SimpleQueue[Referee]]:
        idle: SimpleQueue[Referee] = SimpleQueue()
        with ExitStack() as started:
            for index in range(self.jobs):
                referee = started.enter_context(closing(Referee(manifest, index)))
                referee.play(0, "exact", [])  # so that only the first one builds the design
                idle.put(referee)
            yield idle

    def play(self, judge: str, share: float, rates: list[int]) -> None:
        """Gives each mutant that is alive this share of a check at each clock rate, up to its first failure."""
        if self.alive(judge):
            for hertz, manifest in write_design(self.clone, self.alive(judge), rates).items():
                if self.alive(judge):
                    with self.referees(manifest) as idle:
                        self.play_at(hertz, judge, share, idle)

    def play_at(self, hertz: int, judge: str, share: float, idle: SimpleQueue[Referee]) -> None:
        order, mutants = self.orders[judge], self.alive(judge)
        self.say(f"{share:.0%} of a check by the {judge} judge at {hertz} Hz", mutants)

        def attack(mutant: Mutant) -> str | None:
            hint = self.fates[mutant.number].get("exact", [])[:1]
            cases = list(dict.fromkeys(hint + order.cases(mutant, share))) + [THE_REST] * (share == 1)
            referee = idle.get()
            try:
                answers = referee.play(mutant.number, judge, cases)
            finally:
                idle.put(referee)
            order.learn(mutant, answers)
            return next((case for word, case, *_ in answers if word == "failed"), None)

        def without_mutant(cases: list[str]) -> dict[str, int]:
            referee = idle.get()
            idle.put(referee)
            return referee.costs(judge, cases)

        order.costs = order.costs or without_mutant([THE_REST])
        with ThreadPoolExecutor(self.jobs) as pool:
            killers = {mutant: case for mutant, case in zip(mutants, pool.map(attack, mutants), strict=True) if case}
        without_mutant(sorted(set(killers.values())))
        for mutant, case in killers.items():
            self.record(mutant, judge, [case, hertz])

    def prove(self, deep: bool) -> None:
        for layer in LAYERS:
            mutants = [mutant for mutant in self.alive("exact") if mutant.layer == layer]
            if mutants:
                self.say(f"{'a deep' if deep else 'a quick'} proof in {layer}", mutants)
                self.prove_some(mutants, deep)

    def prove_some(self, mutants: list[Mutant], deep: bool) -> None:
        # A miter whose assumptions ruled out too much would prove anything, even a mutant that was killed.
        dead = [mutant for mutant in self.having("exact") if mutant.layer == mutants[0].layer][:1]
        prover = Prover(self.clone, mutants + dead)
        if any(prover.proves(mutant.number, deep) for mutant in dead):
            raise Trouble(f"{self.clone.chip}: {dead[0].title} is killed, and yet proved equivalent")
        with ThreadPoolExecutor(self.jobs) as pool:
            for mutant, proved in zip(mutants, pool.map(lambda m: prover.proves(m.number, deep), mutants), strict=True):
                if proved:
                    self.record(mutant, EQUIVALENT, True)

    def run(self) -> None:
        # A build with fewer mutants runs faster, which pays when all cases are played.
        if not self.having("exact"):
            self.play("exact", QUICK_SHARE, self.rates)
        self.prove(deep=False)
        self.play("exact", 1, self.rates[::-1])
        self.prove(deep=True)
        for judge in self.judges[1:]:
            self.play(judge, QUICK_SHARE, self.rates[:1])
            self.play(judge, 1, self.rates)
