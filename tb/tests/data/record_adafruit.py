"""Runs Adafruit's CircuitPython HT16K33 driver on a stand-in bus, and prints its traffic.

    pip install --no-deps adafruit-circuitpython-ht16k33 adafruit-circuitpython-busdevice
    python record_adafruit.py 1234 > adafruit-1234.csv

The output is an I2C data table as Saleae Logic 2 exports it, timed as at 100 kHz.
"""

import importlib
import sys
from types import ModuleType

CLOCK_US = 10
PAUSE_US = 500


class RecordingBus:
    """The part of `busio.I2C` that the driver uses. Every byte is acknowledged."""

    def __init__(self) -> None:
        self.now_us = 0
        print("name,type,start_time,duration,ack,address,read,data")

    def try_lock(self) -> bool:
        return True

    def unlock(self) -> None:
        pass

    def writeto(self, address: int, buffer: bytes, *, start: int = 0, end: int | None = None) -> None:
        self.now_us += PAUSE_US
        self._row("start", 1, ",,,")
        self._row("address", 9, f"true,{address:#04x},false,")
        for byte in buffer[start:end]:
            self._row("data", 9, f"true,,,{byte:#04x}")
        self._row("stop", 1, ",,,")

    def _row(self, kind: str, clocks: int, fields: str) -> None:
        print(f"I2C,{kind},{self.now_us / 1e6:.6f},{clocks * CLOCK_US / 1e6:.6f},{fields}")
        self.now_us += clocks * CLOCK_US


def provide(name: str, **members: object) -> None:
    """Stands in for a module that a CircuitPython board has built in, or that only annotations use."""
    sys.modules[name] = ModuleType(name)
    vars(sys.modules[name]).update(members)


def main(text: str) -> None:
    provide("micropython", const=lambda value: value)
    provide("busio", I2C=RecordingBus)
    provide("circuitpython_typing", ReadableBuffer=bytes, WriteableBuffer=bytearray)
    segments = importlib.import_module("adafruit_ht16k33.segments")
    segments.Seg7x4(RecordingBus()).print(text)


if __name__ == "__main__":
    main(sys.argv[1])
