"""Puts the mutants that cargo-mutants lists into one copy of a crate, each behind a number read at run time.

cargo-mutants builds once for each mutant, and every change to the models rebuilds the whole bench. Here a function
instead gets a copy of its body for each of its mutants.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

SELECTOR = "HT16_MODEL_MUTANT"
SELECT = f"""
pub(crate) fn mutant() -> u32 {{
    static NUMBER: std::sync::OnceLock<u32> = std::sync::OnceLock::new();
    *NUMBER.get_or_init(|| std::env::var("{SELECTOR}").map_or(0, |text| text.parse().unwrap()))
}}
"""
SIGNATURE = re.compile(r"^ *(?:pub\S* )?(?:const )?fn .*?\{$", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Mutant:
    number: int
    name: str
    file: str
    mutated: str  # the whole file
    body: tuple[int, int] | None  # of its function in the sound file; None if it needs a build of its own


def patched(text: str, diff: str) -> str:
    lines = text.splitlines(keepends=True)
    for hunk in reversed(re.split(r"^(?=@@ )", diff, flags=re.MULTILINE)[1:]):
        heading, *rows = hunk.splitlines(keepends=True)
        first = int(re.split(r"[-, ]+", heading)[1]) - 1
        lines[first : first + sum(row[0] != "+" for row in rows)] = [row[1:] for row in rows if row[0] != "-"]
    return "".join(lines)


def read(number: int, listed: dict[str, Any], text: str) -> Mutant:
    def offset(place: dict[str, int]) -> int:
        return sum(map(len, text.splitlines(keepends=True)[: place["line"] - 1])) + place["column"] - 1

    body = None
    if function := listed["function"]:
        signature = SIGNATURE.search(text, offset(function["span"]["start"] | {"column": 1}))
        # A constant is worked out before the number is known, and copies of a closure differ in type.
        if signature and not re.search(r"const fn |-> impl ", signature[0]):
            body = (signature.end() - 1, offset(function["span"]["end"]))
    return Mutant(number, listed["name"], listed["file"], patched(text, listed["diff"]), body)


def combined(text: str, mutants: list[Mutant]) -> tuple[str, dict[int, int]]:
    """One file with all its mutants, and by line the number of the mutant that stands there."""
    bodies: dict[tuple[int, int], list[Mutant]] = defaultdict(list)
    for mutant in mutants:
        if mutant.body:
            bodies[mutant.body].append(mutant)
    owners: dict[int, int] = {}
    result, done = "", 0
    for (start, end), group in sorted(bodies.items()):
        result += text[done:start] + "{ match crate::mutant() {\n"
        for mutant in group:
            arm = f"{mutant.number} => {mutant.mutated[start : end + len(mutant.mutated) - len(text)]}\n"
            first = result.count("\n") + 1
            owners |= dict.fromkeys(range(first, first + arm.count("\n")), mutant.number)
            result += arm
        result += f"_ => {text[start:end]} }} }}"
        done = end
    return result + text[done:], owners
