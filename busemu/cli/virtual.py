"""The virtual board of `emulate` and `run`: its flags, its making, and what is saved from it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from .. import faults
from ..devices.chip import Chip
from ..devices.i2c_chip import I2CChip
from ..emulator.board import Board
from ..emulator.csclock import CsClockBus
from ..emulator.i2c import I2CBus
from ..traces.writers import check_name
from . import console, options


def _faults(ctx: click.Context, param: click.Parameter, texts: Iterable[str]) -> list[faults.Fault]:
    try:
        return [faults.parse(text) for text in texts]
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


flags = options.together(
    options.device,
    click.option(
        "--frequency",
        type=options.Quantity("Hz", "RATE", 1, 1e6),
        default="100kHz",
        show_default=True,
        help="Of SCL, up to 1MHz.",
    ),
    click.option(
        "--fault",
        "faults",
        multiple=True,
        metavar="KIND@BYTE[.BIT][,option=value...]",
        callback=_faults,
        help=f"A fault to inject; repeatable. The kinds: {', '.join(faults.KINDS)}.",
    ),
    click.option("--trace", metavar="FILE", help="Save the waveform, as .sr, .csv or .vcd."),
    click.option(
        "--samplerate",
        type=options.Quantity("Hz", "RATE", 1e-3),
        help="Sample the saved waveform at this rate, as an analyzer would.",
    ),
)


def build_board(chips: list[Chip], given: dict[str, Any], with_i2c: bool) -> Board:
    if given["trace"]:
        check_name(given["trace"])
        if given["output"] and Path(given["trace"]).resolve() == Path(given["output"]).resolve():
            raise click.UsageError("--trace and --output name the same file")
    board = Board()
    targets = [chip for chip in chips if isinstance(chip, I2CChip)]
    on_i2c = [fault for fault in given["faults"] if isinstance(fault, faults.I2CFault)]
    on_pulses = [fault for fault in given["faults"] if fault not in on_i2c]
    if with_i2c or targets or on_i2c:
        I2CBus(*targets, frequency=given["frequency"], faults=on_i2c, board=board)
    if others := [chip for chip in chips if chip not in targets]:
        CsClockBus(*others, faults=on_pulses, board=board)
    elif on_pulses:
        raise click.BadParameter(
            f"{on_pulses[0].kind} needs a chip on CS/CLOCK", param_hint="--fault"
        )
    return board


def finish(board: Board, built: options.Devices, given: dict[str, Any]) -> None:
    """Save what was asked for, and say which faults fired."""
    if given["trace"]:
        board.trace().save(given["trace"], samplerate=given["samplerate"])
    for saved in built.save_images():
        console.notice(saved)
    for fault in given["faults"]:
        outcome = "fired" if fault in board.fired else "never fired: too little traffic"
        console.notice(f"{fault!r} {outcome}")
