#!/usr/bin/env python3
"""Gives each bug and each legal variant of the example clones a default check, and prints the verdicts.

A bug that the plan is known to miss says why under `missed`; it is listed, and counted apart.
The exit status is 1 if any other bug passes, or a legal variant fails. HT16_COSIM=PATH uses that program.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from example_bugs import FOLDER, Change, changes, failures, program


def is_judged_rightly(change: Change, check: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        manifest, start = change.apply(Path(scratch)), time.monotonic()
        found = failures([*check, manifest.name], manifest.parent)
    is_right = change.is_legal != bool(found)
    verdict = {True: ("FALSE ALARM", "passed"), False: ("MISSED", "caught")}[change.is_legal][is_right]
    blamed = ", ".join(f"{failure['requirement']} in {failure['case_name']}" for failure in found)
    blamed = blamed or change.entry.get("missed", "")
    print(f"{verdict:11} {change!s:52} {time.monotonic() - start:4.0f} s  {blamed}", flush=True)
    return is_right


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="such as 'ht16k23/*'")
    parser.add_argument("--folder", type=Path, default=FOLDER, help="takes the changes from another folder")
    parser.add_argument("--legal", action="store_true", help="takes the legal variants alone")
    parser.add_argument("--whole", action="store_true", help="goes on after a bug's first failure")
    parser.add_argument("--apply-only", action="store_true", help="only makes sure that each edit applies")
    arguments = parser.parse_args()
    chosen = [
        change for change in changes(arguments.patterns, arguments.folder) if change.is_legal or not arguments.legal
    ]
    if arguments.apply_only:
        for change in chosen:
            with tempfile.TemporaryDirectory() as scratch:
                change.apply(Path(scratch))
        print(f"all {len(chosen)} changes to the examples apply")
        return 0
    check = [program(), "check", *([] if arguments.whole else ["--fail-fast"])]
    wrong = [change for change in chosen if not is_judged_rightly(change, check)]
    known = sum("missed" in change.entry for change in wrong)
    print(f"examples: {len(chosen) - len(wrong)} of {len(chosen)} judged rightly; {known} of the rest are known misses")
    return int(len(wrong) > known)


if __name__ == "__main__":
    sys.exit(main())
