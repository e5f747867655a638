"""The time to a verdict on the example clones, which have no `osc_en`, beside that of the release d818066."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from measure import ROOT, Rig, ratios, spread

sys.path.append(str(ROOT / "scripts"))
from example_bugs import Change, changes

BASELINE = "d818066"
JOBS = 2
EXAMPLES = sorted(path.parent / "clone.toml" for path in (ROOT / "tb/examples/clones").glob("*/late.toml"))
# Ordinary slips have names that begin so. The other bugs were written to be hard to find.
SMALL = "small-"
BUGS_EACH = 4


def baseline(rig: Rig) -> Path:
    """HT16_BASELINE, or else a release build of that commit."""
    if "HT16_BASELINE" in os.environ:
        return Path(os.environ["HT16_BASELINE"]).resolve()
    source = rig.work / BASELINE
    source.mkdir(exist_ok=True)
    rig.run(["git", "-C", ROOT, "archive", "--output", source / "source.tar", BASELINE])
    rig.run(["tar", "-C", source, "-xf", source / "source.tar"])
    build = ["--manifest-path", source / "Cargo.toml", "--target-dir", source / "target"]
    rig.run(["cargo", "build", "--release", "--locked", "--bin", "ht16-cosim", *build])
    return source / "target/release/ht16-cosim"


def planted(rig: Rig, bug: Change) -> Path:
    shutil.rmtree(rig.work / "planted", ignore_errors=True)
    return bug.apply(rig.work / "planted")


def build(rig: Rig, manifest: Path, program: Path | None = None) -> None:
    """Puts a design in the cache, whatever its verdict."""
    command = rig.check(manifest, "--only", "random", "--cases", 1, program=program)
    subprocess.run([str(word) for word in command], capture_output=True, check=False)


def timed(rig: Rig, manifest: Path, status: int, program: Path | None = None) -> Callable[[], float]:
    # The first run of a failing design also makes the build that traces it.
    command = rig.check(manifest, "--jobs", JOBS, program=program)
    rig.run(command, status) if status else build(rig, manifest, program)
    return lambda: rig.run(command, status).wall


def side_by_side(rig: Rig, name: str, manifest: Path, status: int) -> None:
    ours, theirs = rig.interleave(timed(rig, manifest, status), timed(rig, manifest, status, baseline(rig)))
    print(f"  {name:9} {spread(ours, 1):>20} s against {spread(theirs, 1):>20} s: {spread(ratios(ours, theirs))}")


def passing(rig: Rig) -> None:
    print(f"A default check that passes, against {BASELINE} (target: at most 0.7)")
    for manifest in EXAMPLES:
        side_by_side(rig, manifest.parent.name, manifest, 0)


def failing(rig: Rig) -> None:
    print(f"A default check that finds one small bug, shrinking included, against {BASELINE} (target: at most 0.6)")
    for manifest in EXAMPLES:
        bug = changes([f"{manifest.parent.name}/{SMALL}*"])[0]
        side_by_side(rig, bug.chip, planted(rig, bug), 1)


def time_to_first_failure(rig: Rig, bug: Change) -> float:
    manifest = planted(rig, bug)
    build(rig, manifest)
    shutil.rmtree(rig.work / "out", ignore_errors=True)
    command, start = [str(word) for word in rig.check(manifest, "--jobs", JOBS)], time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as check:
        is_found = any(line.startswith("error[") for line in check.stdout or [])
        check.kill()
    if not is_found:
        sys.exit(f"error: {bug} was not found")
    return time.perf_counter() - start


def first_failure(rig: Rig) -> None:
    print("The first failure on screen, as a share of a passing check's time (target: a median of at most 0.15)")
    shares: dict[str, list[float]] = {"ordinary": [], "hard": []}
    for manifest in EXAMPLES:
        bugs = [change for change in changes([f"{manifest.parent.name}/*"]) if change.is_caught]
        whole = timed(rig, manifest, 0)()
        for kind, found in shares.items():
            own = [bug for bug in bugs if bug.name.startswith(SMALL) == (kind == "ordinary")]
            sample = [own[index * len(own) // BUGS_EACH] for index in range(BUGS_EACH)]
            found += [time_to_first_failure(rig, bug) / whole for bug in sample]
    for kind, found in shares.items():
        print(f"  {len(found)} {kind} bugs: {spread(found)}")
