"""The emulator benchmark's work, for cocotbext-i2c. Run it to simulate it on Icarus Verilog."""

import logging
import os
import sys
import time
from pathlib import Path
from typing import Any

import cocotb
from cocotb_tools.runner import get_runner
from cocotbext.i2c import I2cMaster, I2cMemory


@cocotb.test()
async def write_and_read(bus: Any) -> None:
    logging.disable(logging.INFO)  # it would log each byte, and that is not the work
    controller = I2cMaster(bus.sda, bus.controller_sda, bus.scl, bus.controller_scl, 400e3)
    I2cMemory(bus.sda, bus.target_sda, bus.scl, bus.target_scl, 0x36)
    began, total = time.perf_counter(), 0
    for number in range(int(os.environ["ROUNDS"])):
        await controller.write(0x36, bytes([0x19, number & 0xFF]))
        await controller.send_stop()
        await controller.write(0x36, b"\x19")
        total += (await controller.read(0x36, 1))[0]
        await controller.send_stop()
    print("result", total, time.perf_counter() - began, flush=True)


if __name__ == "__main__":
    runner, rounds, folder = get_runner("icarus"), sys.argv[1], sys.argv[2]
    runner.build(sources=[Path(__file__).with_name("bus.v")], hdl_toplevel="bus", build_dir=folder)
    runner.test(Path(__file__).stem, "bus", build_dir=folder, extra_env={"ROUNDS": rounds})
