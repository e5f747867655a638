"""Settles what becomes of each mutant of one clone, cheapest steps first."""

import json
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from queue import SimpleQueue
from threading import Lock
from typing import Any

import proof
from netlist import Clone, Json, Mutant, Trouble
from referee import THE_REST, Order, Referee, write_design

JUDGES = ("exact", "datasheet")
QUICK_SHARE = 0.03  # of a whole check's time, which is enough for most mutants


class Campaign:
    """`fates` has, by mutant, `equivalent` and for each judge its killer or None."""

    def __init__(self, chip: str, jobs: int) -> None:
        self.jobs = jobs
        self.saving = Lock()
        self.clone = Clone(chip)
        self.file = self.clone.folder / "fates.json"
        self.fates: dict[int, Json] = {each.number: {} for each in self.clone.mutants}
        self.orders = {judge: Order() for judge in JUDGES}
        self.started = time.monotonic()

    def resume(self, again: list[int]) -> None:
        """Takes over the last run's results, if it was of the same mutants."""
        saved = json.loads(self.file.read_text()) if self.file.exists() else {}
        if saved.get("digest") == self.clone.digest:
            kept = ((int(number), fate) for number, fate in saved["fates"].items())
            self.fates |= {number: fate for number, fate in kept if number not in again}

    def record(self, mutant: Mutant, key: str, value: object) -> None:
        with self.saving:
            self.fates[mutant.number][key] = value
            whole = self.file.with_suffix(".tmp")
            whole.write_text(json.dumps({"digest": self.clone.digest, "fates": self.fates}))
            whole.replace(self.file)

    def say(self, doing: str, mutants: list[Mutant]) -> None:
        seconds = time.monotonic() - self.started
        line = f"{self.clone.chip} {seconds:4.0f} s: {doing} {len(mutants)} mutants"
        print(line, file=sys.stderr)

    def unsettled(self, *keys: str) -> list[Mutant]:
        return [
            mutant
            for mutant in self.clone.mutants
            if not self.fates[mutant.number].get("equivalent")
            and any(key not in self.fates[mutant.number] for key in keys)
        ]

    def play(self, share: float) -> None:
        """Gives each unsettled mutant this share of a check by each judge."""
        mutants = self.unsettled(*JUDGES)
        if not mutants:
            return
        self.say(f"playing {share:.0%} of a check to", mutants)
        manifest = write_design(self.clone, mutants)
        idle: SimpleQueue[Referee] = SimpleQueue()

        def with_referee(work: Callable[[Referee, Any], None], item: object) -> None:
            referee = idle.get()
            try:
                work(referee, item)
            finally:
                idle.put(referee)

        def measure(referee: Referee, judge: str) -> None:
            self.orders[judge].costs = referee.costs(judge)

        with ThreadPoolExecutor(self.jobs) as pool, ExitStack() as referees:
            for index in range(self.jobs):
                idle.put(referees.enter_context(closing(Referee(manifest, index))))
            list(pool.map(partial(with_referee, measure), JUDGES))
            attack = partial(self.attack, share=share)
            list(pool.map(partial(with_referee, attack), mutants))

    def attack(self, referee: Referee, mutant: Mutant, share: float) -> None:
        fate = self.fates[mutant.number]
        for judge in (judge for judge in JUDGES if judge not in fate):
            cases = self.orders[judge].cases(mutant, share)
            if fate.get("exact"):
                cases = list(dict.fromkeys([fate["exact"][0], *cases]))
            answers = referee.play(mutant.number, judge, cases + [THE_REST] * (share == 1))
            self.orders[judge].learn(mutant, answers)
            killer = next((rest for word, *rest in answers if word == "failed"), None)
            if not killer and share < 1:
                return
            self.record(mutant, judge, killer)

    def prove(self, mutants: list[Mutant], method: str, last_try: bool) -> None:
        if not mutants:
            return
        self.say("trying proofs for", mutants)
        # A prover must find the clone equal to itself, and a mutant that was killed not.
        dead = [m for m in self.clone.mutants if self.fates[m.number].get("exact")][:1]
        prover = proof.Prover(self.clone, mutants + dead)
        if not prover.proves(0, method) or any(prover.proves(m.number, method) for m in dead):
            raise Trouble(f"the prover gives wrong answers for {self.clone.chip}")
        with ThreadPoolExecutor(self.jobs) as pool:
            verdicts = pool.map(lambda each: prover.proves(each.number, method), mutants)
            for mutant, proved in zip(mutants, verdicts, strict=True):
                if proved or last_try:
                    self.record(mutant, "equivalent", proved)

    def run(self) -> None:
        # A build with fewer mutants runs faster, which pays when all cases are played.
        if len(self.unsettled("exact")) > len(self.fates) // 2:
            self.play(QUICK_SHARE)
        self.prove(self.unsettled("exact"), proof.INDUCTION, last_try=False)
        self.play(1)
        alive = [
            mutant
            for mutant in self.unsettled("equivalent")
            if not any(self.fates[mutant.number][judge] for judge in JUDGES)
        ]
        self.prove(alive, proof.SEARCH, last_try=True)
