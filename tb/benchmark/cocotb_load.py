"""The benchmark's traffic in cocotb, with cocotbext-i2c. It checks nothing but that the clone answers.

Run as a program it builds the clone and plays one load: cocotb_load.py BUILD_DIR IDLE_US ROUNDS SOURCE...
Its last line is the simulated seconds and the CPU seconds of the load alone.
"""

import os
import sys
import time
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from cocotb_tools.runner import get_runner
from cocotbext.i2c import I2cMaster

ADDRESS = 0x70


@cocotb.test()
async def load(dut: Any) -> None:
    Clock(dut.clk, 83_334, "ps", impl="gpi").start()
    # Its `speed` counts half clocks.
    bus = I2cMaster(sda=dut.sda, sda_o=dut.sda_controller, scl=dut.scl, speed=800e3)
    dut.scl.value = dut.sda_controller.value = 1
    dut.rst_n.value = 0
    await Timer(100, "us")
    dut.rst_n.value = 1
    await Timer(1, "ms")

    async def write(data: bytes) -> None:
        await bus.write(ADDRESS, data)
        await bus.send_stop()

    await write(b"\x21")
    await write(b"\x81")
    idle_us, picture = int(os.environ["IDLE_US"]), bytes(range(0x51, 0x61))
    simulated, cpu = get_sim_time("sec"), time.process_time()
    for _ in range(int(os.environ["ROUNDS"])):
        await write(b"\x00" + picture)
        if idle_us:
            await Timer(idle_us, "us")
    Path(os.environ["RESULT"]).write_text(f"{get_sim_time('sec') - simulated} {time.process_time() - cpu}")
    await bus.write(ADDRESS, b"\x00")
    if (kept := await bus.read(ADDRESS, len(picture))) != picture:
        Path(os.environ["RESULT"]).unlink()
        raise AssertionError(f"the clone did not keep what was written, but {kept.hex()}")


def main() -> None:
    build_dir, idle_us, rounds, *sources = sys.argv[1:]
    result = Path(build_dir, "result").resolve()
    result.unlink(missing_ok=True)
    runner = get_runner("verilator")
    runner.build(
        sources=[*sources, Path(__file__).with_name("cocotb_top.sv")],
        hdl_toplevel="cocotb_top",
        build_dir=build_dir,
        build_args=["-O3", "-MAKEFLAGS", "OPT_FAST=-O2"],
        timescale=("1ns", "1ps"),
    )
    settings = {"IDLE_US": idle_us, "ROUNDS": rounds, "RESULT": str(result)}
    runner.test(hdl_toplevel="cocotb_top", test_module=Path(__file__).stem, extra_env=settings)
    print(result.read_text())


if __name__ == "__main__":
    main()
