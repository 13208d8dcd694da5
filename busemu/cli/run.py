"""`busemu run`."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from ..devices.chip import DeviceError
from ..devices.i2c_chip import I2CChip
from ..emulator.realtime import RealTime
from ..linux.adapter import Adapter
from ..linux.umockdev import DeviceNode
from . import console, options, printing, virtual

_LOG_SECONDS = 0.05  # a pause in the traffic, at which the log catches up
_NOT_FOUND, _NOT_RUNNABLE = 127, 126  # as a shell reports them


@click.command(
    short_help="Run a Linux program with a virtual /dev/i2c-N.",
    context_settings={"allow_interspersed_args": False},
)
@click.argument("command", nargs=-1, required=True, type=click.UNPROCESSED)
@click.option(
    "--bus",
    "number",
    type=click.IntRange(0, 0xFFFFF),
    default=1,
    metavar="N",
    help="The N of /dev/i2c-N; 1 by default.",
)
@virtual.flags
@click.option("--raspberry-pi", is_flag=True, help="Report every NACK as EREMOTEIO, as a Pi does.")
@click.option("--recover", is_flag=True, help="Clear a stuck bus after EBUSY, as some drivers do.")
@click.option("-q", "--quiet", is_flag=True, help="Write no log.")
@printing.flags
@click.pass_context
def run(ctx: click.Context, /, command: tuple[str, ...], number: int, **flags: Any) -> None:
    """Run COMMAND with a /dev/i2c-N that has virtual chips on it, and exit as it does.

    The annotated log goes to standard error, or to the file that --output names. This needs
    umockdev, and a dynamically linked program.

    \b
    Examples:
      busemu run --device lm3509 -- i2cget -y 1 0x36 0x10
      busemu run -d 24c02,save=eeprom.bin --trace run.vcd -- python provision.py
    """
    printer = printing.Printer.take(flags)
    if printer.output == "-":
        raise click.BadParameter("standard output is the command's. Name a file", param_hint="-o")
    if printer.output and flags["quiet"]:
        raise click.UsageError("--quiet writes no log, so --output would stay empty. Drop one")
    built = options.Devices.build(flags["devices"], outputs=[printer.output, flags["trace"]])
    if stranger := next((chip for chip in built.chips if not isinstance(chip, I2CChip)), None):
        raise DeviceError(f"{stranger.name} is no I²C chip. Test its driver with busemu.adapters")
    board = virtual.build_board(built.chips, flags, with_i2c=True)
    assert board.i2c
    clock = RealTime(board, keep=bool(flags["trace"]))
    adapter = Adapter(board.i2c, flags["raspberry_pi"], flags["recover"])
    node = DeviceNode(number, adapter, clock.turn)
    if Path(node.path).exists():
        text = f"{node.path} is real here, and a statically linked program would reach it"
        console.notice(f"{text}. Choose a free number with --bus", label="warning")

    from ..linux.command import Command  # only now: its signals exist on Linux alone

    child = Command()

    def is_running() -> bool:
        running = child.runs_after(_LOG_SECONDS)
        node.backstop.drain()
        return running

    decoding = board.decoding(clock.stream(node.path, is_running), printer.settings(judged=True))
    log = console.results(printer.output) if printer.output else nullcontext(sys.stderr)
    with node, log as out:
        try:
            child.start(command, node.environment(console.users_environment))
        except OSError as error:
            console.error(f"cannot run {command[0]}: {(error.strerror or '').lower()}")
            ctx.exit(_NOT_FOUND if isinstance(error, FileNotFoundError) else _NOT_RUNNABLE)
        try:
            if not flags["quiet"]:
                printer.print(decoding, out, notices=False)
        except BrokenPipeError:
            pass
        finally:  # whatever became of the log, the command keeps its bus to the end
            while is_running():
                clock.forget()
    if lost := node.backstop.lost_bytes:
        text = f"{lost} bytes never reached the bus: umockdev misses stdio, writev and dup"
        console.notice(f"{text}. Call write or ioctl on the opened descriptor", label="warning")
    with clock.turn():
        virtual.finish(board, built, flags)
    ctx.exit(child.status or 0)
