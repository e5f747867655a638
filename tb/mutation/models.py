"""Runs the mutants that cargo-mutants lists for ht16-models. See docs/evidence.md."""

import argparse
import json
import os
import subprocess
import sys
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import schemata
from schemata import Mutant

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "target/mutate/models"
TREE = WORK / "tree"
LEAST_PERCENT = 95
UNVIABLE, MISSED = "unviable", "missed"
OWN, LOCKSTEP = "killed by the models' tests", "killed in lockstep"
CHIPS = {manifest.stem for manifest in ROOT.glob("rtl/ht16*/*.toml")}
# A mutant that loops is stopped by these. Seconds are of processor time, so that load does not count as a kill.
OWN_SECONDS, LOCKSTEP_SECONDS, MOST_BYTES = 10, 60, 4 << 30

Command = list[str]


def write_if_changed(path: Path, content: bytes) -> None:
    """Spares cargo a rebuild."""
    if not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def build(package: str, target: str, *options: str) -> tuple[list[str], set[tuple[str, int]]]:
    """Builds tests. Gives their programs, and the file and line of each error."""
    command = ["cargo", "test", "--no-run", "--message-format=json", "-p", package, "--target-dir", target, *options]
    done = subprocess.run(command, cwd=TREE, capture_output=True, text=True, check=False)
    records = [json.loads(line) for line in done.stdout.splitlines()]
    errors = [each["message"] for each in records if each.get("message", {}).get("level") == "error"]
    places = {(span["file_name"], span["line_start"]) for error in errors for span in error["spans"]}
    if done.returncode and not places:
        sys.exit(done.stderr)
    return [each["executable"] for each in records if each.get("executable") and each["profile"]["test"]], places


def passes(commands: list[Command], number: int, seconds: int) -> bool:
    limited = ["prlimit", f"--cpu={seconds}", f"--as={MOST_BYTES}", "--core=0"]
    environment = {**os.environ, schemata.SELECTOR: str(number), "RUST_BACKTRACE": "0"}
    for command in commands:
        done = subprocess.run(limited + command, cwd=TREE, env=environment, capture_output=True, check=False)
        if done.returncode:
            return False
    return True


class Campaign:
    def __init__(self, jobs: int, resume: bool) -> None:
        self.jobs = jobs
        files = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True)
        self.sound = {name: (ROOT / name).read_bytes() for name in files.splitlines() if (ROOT / name).is_file()}
        listing = subprocess.check_output(["cargo", "mutants", "-p", "ht16-models", "--list", "--json"], cwd=ROOT)
        self.mutants = [
            schemata.read(number, listed, self.sound[listed["file"]].decode())
            for number, listed in enumerate(json.loads(listing), 1)
        ]
        self.file = WORK / "fates.json"
        saved: dict[str, str] = json.loads(self.file.read_text()) if resume and self.file.exists() else {}
        self.fates = {each.name: saved.get(each.name, MISSED) for each in self.mutants}

    def lay_out(self, changed: dict[str, str]) -> None:
        for path in TREE.rglob("*.rs"):
            if str(path.relative_to(TREE)) not in self.sound:
                path.unlink()
        for name, content in self.sound.items():
            write_if_changed(TREE / name, changed[name].encode() if name in changed else content)

    def alive(self, in_one_build: bool) -> list[Mutant]:
        return [each for each in self.mutants if self.fates[each.name] == MISSED and bool(each.body) == in_one_build]

    def record(self, mutant: Mutant, fate: str) -> None:
        self.fates[mutant.name] = fate
        whole = self.file.with_suffix(f".{mutant.number}")
        whole.write_text(json.dumps(dict(self.fates), indent=0))
        whole.replace(self.file)

    def build_all(self) -> list[str]:
        """Drops the mutants that do not compile until the rest do. Gives the models' test programs."""
        while True:
            changed: dict[str, str] = {}
            owners: dict[tuple[str, int], int] = {}
            for file in {each.file for each in self.mutants}:
                own = [each for each in self.alive(True) if each.file == file]
                changed[file], lines = schemata.combined(self.sound[file].decode(), own)
                owners |= {(file, line): number for line, number in lines.items()}
            changed["models/src/lib.rs"] = self.sound["models/src/lib.rs"].decode() + schemata.SELECT
            self.lay_out(changed)
            programs, errors = build("ht16-models", "../all", "--all-targets")
            if not errors:
                return programs
            if not errors & owners.keys():
                sys.exit(f"errors in {TREE} that no mutant explains: {sorted(errors)}")
            for number in {owners[place] for place in errors & owners.keys()}:
                self.record(self.mutants[number - 1], UNVIABLE)

    def attack(self, commands: Callable[[str], list[Command]], seconds: int, fate: str) -> None:
        """`commands` gives the tests for the mutants of a file."""
        if not passes(commands(""), 0, seconds):
            sys.exit(f"these fail with no mutant: {commands('')}")
        print(f"{len(self.alive(True))} mutants may be {fate}", file=sys.stderr)

        def attack_one(mutant: Mutant) -> None:
            if not passes(commands(mutant.file), mutant.number, seconds):
                self.record(mutant, fate)

        with ThreadPoolExecutor(self.jobs) as pool:
            list(pool.map(attack_one, self.alive(True)))

    def attack_one_by_one(self) -> None:
        """These face the models' tests alone, since each would rebuild the bench."""
        print(f"{len(self.alive(False))} mutants need a build each", file=sys.stderr)
        for mutant in [None, *self.alive(False)]:
            self.lay_out({mutant.file: mutant.mutated} if mutant else {})
            programs, errors = build("ht16-models", "../each", "--tests", "--config=profile.dev.opt-level=0")
            alive = not errors and passes([[program, "--test-threads=1"] for program in programs], 0, 6 * OWN_SECONDS)
            if not alive:
                if not mutant:
                    sys.exit("the models' tests fail with no mutant")
                self.record(mutant, UNVIABLE if errors else OWN)

    def run(self, lockstep: bool) -> None:
        own_tests = [[program, "--test-threads=1"] for program in self.build_all()]
        if lockstep:
            (bench_tests,), _ = build("ht16-cosim", "../all", "--test=bench", "--release")

            def lockstep_tests(file: str) -> list[Command]:
                chips = CHIPS & {Path(file).stem}
                return [[bench_tests, "drivers::"], [str(WORK / "all/release/ht16-cosim"), "first-failure", *chips]]

            self.attack(lockstep_tests, LOCKSTEP_SECONDS, LOCKSTEP)
        self.attack(lambda _: own_tests, OWN_SECONDS, OWN)
        self.attack_one_by_one()


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/mutate-models", description=__doc__)
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--resume", action="store_true", help="try only the mutants that the last run missed")
    parser.add_argument("--quick", action="store_true", help="leave out the lockstep tests")
    options = parser.parse_args()
    campaign = Campaign(max(options.jobs, 1), options.resume)
    campaign.run(lockstep=not options.quick)

    print(*(f"missed: {name}" for name, fate in campaign.fates.items() if fate == MISSED), sep="\n")
    parts: dict[str, Counter[str]] = defaultdict(Counter)
    for each in campaign.mutants:
        parts[Path(each.file).parts[2] if each.body else "a build each"][campaign.fates[each.name]] += 1
    print(*(f"{part}: {dict(fates)}" for part, fates in sorted(parts.items())), sep="\n")
    counts = Counter(campaign.fates.values())
    print(*(f"{count:5} {fate}" for fate, count in counts.most_common()), sep="\n")
    percent = 100 - 100 * counts[MISSED] / (counts.total() - counts[UNVIABLE])
    print(f"{percent:.1f} % of the viable mutants were killed")
    return int(percent < LEAST_PERCENT)


if __name__ == "__main__":
    sys.exit(main())
