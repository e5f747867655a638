"""The bugs and legal variants in `tb/tests/bugs/examples/CHIP`, each a few edits to a copy of an example clone."""

import fnmatch
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "tb/tests/bugs/examples"


@dataclass
class Change:
    chip: str
    name: str
    is_legal: bool
    entry: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.chip}/{self.name}"

    @property
    def is_caught(self) -> bool:
        """Whether it is a bug that a default check finds."""
        return not self.is_legal and "missed" not in self.entry

    def apply(self, scratch: Path) -> Path:
        """Makes the changed clone under `scratch`, and gives its manifest."""
        clone = Path(shutil.copytree(ROOT / "tb/examples/clones" / self.chip, scratch / self.chip))
        for edit in self.entry["edits"]:
            path = clone / edit["file"]
            text = path.read_text()
            if text.count(edit["find"]) != 1:
                sys.exit(f"{self}: `{edit['find']}` must stand once in {edit['file']}")
            path.write_text(text.replace(edit["find"], edit["replace"]))
        manifest = clone / "clone.toml"
        text = manifest.read_text()
        for name, value in self.entry.get("parameters", {}).items():
            text = re.sub(rf"(?m)^{name} *=.*\n", "", text)
            text += "" if "[parameters]\n" in text else "\n[parameters]\n"
            text = text.replace("[parameters]\n", f"[parameters]\n{name} = {json.dumps(value)}\n")
        manifest.write_text(text)
        return manifest


def changes(patterns: list[str], folder: Path = FOLDER) -> list[Change]:
    """Those whose `chip/name` matches a pattern. A pattern that matches none ends the program with status 2."""
    known = [
        Change(path.parent.name, entry["name"], kind == "legal", entry)
        for path in sorted(folder.glob("*/*.toml"))
        for kind, entries in tomllib.loads(path.read_text()).items()
        for entry in entries
    ]
    for pattern in patterns:
        if not any(fnmatch.fnmatch(str(change), pattern) for change in known):
            print(f"no change to an example matches `{pattern}`", file=sys.stderr)
            sys.exit(2)
    return [change for change in known if any(fnmatch.fnmatch(str(change), pattern) for pattern in patterns)]


def program() -> str:
    """HT16_COSIM, or else a release build."""
    if "HT16_COSIM" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    built = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/ht16-cosim"
    return str(Path(os.environ.get("HT16_COSIM", built)).resolve())


def failures(command: list[str], folder: Path) -> list[dict[str, Any]]:
    """The failures that a `check` or a `judge` finds. Any status but 0 or 1 ends the program."""
    ran = subprocess.run([*command, "--json"], cwd=folder, capture_output=True, text=True, check=False)
    if ran.returncode not in (0, 1):
        sys.exit(f"{' '.join(command)}: {ran.stderr}")
    return list(json.loads(ran.stdout)["targets"][0]["failures"])
