"""Timing commands, in interleaved rounds so that a drift of the machine falls on all of them alike."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
Command = Sequence[object]


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float


@dataclass(frozen=True)
class Rig:
    program: Path
    work: Path
    rounds: int

    @property
    def log(self) -> Path:
        return self.work / "log"

    def run(self, command: Command, status: int = 0, path: str | None = None) -> Cost:
        """Runs a command that must end with this status."""
        environment = {**os.environ, "PATH": path or os.environ["PATH"]}
        # A check would begin with the failures that it finds there.
        shutil.rmtree(self.work / "out", ignore_errors=True)
        with self.log.open("w") as output:
            start = time.perf_counter()
            child = subprocess.Popen([str(word) for word in command], stdout=output, stderr=output, env=environment)
            _, ended, usage = os.wait4(child.pid, 0)
        if os.waitstatus_to_exitcode(ended) != status:
            sys.exit(f"{self.log.read_text()[-3000:]}\nerror: {command[0]} did not end with status {status}")
        return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)

    def check(self, *arguments: object, program: Path | None = None) -> list[object]:
        return [program or self.program, "check", "--out", self.work / "out", *arguments]

    def interleave(self, *measures: Callable[[], float]) -> list[list[float]]:
        """The results of each measure, one from each round. Every other round runs backwards."""
        results: list[list[float]] = [[] for _ in measures]
        for turn in range(self.rounds):
            for index in sorted(range(len(measures)), reverse=turn % 2 == 1):
                results[index].append(measures[index]())
        return results


def spread(values: Sequence[float], digits: int = 2) -> str:
    """The median, with the least and the greatest."""
    return f"{statistics.median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def ratios(above: Sequence[float], below: Sequence[float]) -> list[float]:
    return [one / other for one, other in zip(above, below, strict=True)]
