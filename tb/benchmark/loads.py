"""The traffic that the per-clock benchmarks put through each bundled clone."""

import random
import tomllib
from dataclasses import dataclass
from pathlib import Path

from measure import ROOT


@dataclass(frozen=True)
class Chip:
    name: str
    address: int
    oscillator_hz: int
    switch_on: tuple[str, ...]
    ram_pointer: str
    ram_bytes: int
    frame_us: int

    @property
    def manifest(self) -> Path:
        return ROOT / "rtl" / self.name / f"{self.name}.toml"

    @property
    def sources(self) -> list[Path]:
        names = tomllib.loads(self.manifest.read_text())["sources"]
        return [(self.manifest.parent / name).resolve() for name in names]


CHIPS = [
    Chip("ht16k33a", 0x70, 62_500, ("21", "81"), "00", 16, 9_504),
    Chip("ht16k23", 0x73, 32_000, ("83",), "00", 10, 13_750),
    Chip("ht16k24", 0x73, 32_000, ("83",), "00", 12, 13_750),
    Chip("ht16c24", 0x3D, 32_000, ("8403",), "8000", 36, 12_500),
]


@dataclass(frozen=True)
class Load:
    """All of RAM is written, with two pictures in turn; then the bus is idle for some frames."""

    chip: Chip
    idle_frames: int

    @property
    def name(self) -> str:
        return "refresh" if self.idle_frames else "bus-bound"

    @property
    def idle_us(self) -> int:
        return self.idle_frames * self.chip.frame_us

    @property
    def writes(self) -> list[str]:
        noise = random.Random(1)
        return [self.chip.ram_pointer + noise.randbytes(self.chip.ram_bytes).hex() for _ in range(2)]

    @property
    def round_seconds(self) -> float:
        clocks = 9 * (1 + len(self.writes[0]) // 2)
        return (2.5 * clocks + 5.5 + self.idle_us) / 1e6

    def rounds(self, seconds: float) -> int:
        return 2 * int(seconds / self.round_seconds / 2)

    def sequence(self, rounds: int) -> str:
        def write(digits: str) -> str:
            return f"write {bytes.fromhex(digits).hex(' ')}\n"

        idle = f"wait {self.idle_us}us\n" if self.idle_us else ""
        both = "".join(write(digits) + idle for digits in self.writes)
        return f"chip {self.chip.name}\n" + "".join(map(write, self.chip.switch_on)) + both * (rounds // 2)
