"""Runs Yosys and its ABC, and reads the bundled clones' manifests."""

import os
import re
import subprocess
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class Trouble(Exception):
    """The job cannot be done."""


@dataclass(frozen=True)
class Manifest:
    """A bundled clone. Its sources are relative to the repository's root."""

    chip: str
    top: str
    sources: list[str]
    clock_hz: int
    parameters: dict[str, int]


def manifests() -> dict[str, Manifest]:
    found = {}
    for path in sorted(ROOT.glob("rtl/*/*.toml")):
        try:
            table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
            sources = [os.path.relpath(path.parent / source, ROOT) for source in table["sources"]]
            parameters = table.get("parameters", {})
            found[path.stem] = Manifest(table["chip"], table["top"], sources, table["clock_hz"], parameters)
        except (KeyError, ValueError) as cause:
            raise Trouble(f"{path} is not a manifest: {cause}") from cause
    if not found:
        raise Trouble(f"{ROOT / 'rtl'} has no clone")
    return found


def run(command: list[str], script: str = "") -> str:
    done = subprocess.run(command, input=script, cwd=ROOT, capture_output=True, text=True, check=False)
    if done.returncode:
        raise Trouble(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def yosys(commands: Iterable[str]) -> None:
    """Runs in the repository's root, so that no path has a space and cells are named alike everywhere."""
    run(["yosys", "-q", "-s", "/dev/stdin"], "\n".join(commands))


def abc(commands: str) -> str:
    """Runs in the repository's root too."""
    return run(["yosys-abc", "-s", "-c", commands])


def is_proved(said: str) -> bool:
    by_induction = "No output asserted" in said and "Networks are equivalent" in said
    return by_induction or "Property proved" in said or "proved unreachable" in said


def counterexample(said: str) -> int | None:
    """The number of clocks after which ABC has seen an output rise, if it has."""
    found = re.search(r"was asserted in frame +(\d+)", said)
    return int(found[1]) if found else None
