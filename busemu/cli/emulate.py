"""`busemu emulate`, and the flags for a virtual board, which `run` has too."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from .. import faults
from ..devices.chip import Chip
from ..devices.described import saved_text
from ..devices.i2c_chip import I2CChip
from ..emulator.board import Board
from ..emulator.csclock import CsClockBus
from ..emulator.errors import BusError, ExpectationError, ScriptError
from ..emulator.i2c import I2CBus
from ..emulator.player import Player
from ..emulator.script import Traffic, parse
from ..traces.atomic import refuse_overwrite
from ..traces.writers import check_name
from . import console, options, printing

_LARGEST_SCRIPT = 1 << 26


def _faults(ctx: click.Context, param: click.Parameter, texts: Iterable[str]) -> list[faults.Fault]:
    try:
        return [faults.parse(text) for text in texts]
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


board_flags = options.together(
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


def build_board(
    chips: list[Chip], flags: dict[str, Any], with_i2c: bool, record: bool = True
) -> Board:
    if flags["trace"]:
        check_name(flags["trace"])
        if flags["output"] and Path(flags["trace"]).resolve() == Path(flags["output"]).resolve():
            raise click.UsageError("--trace and --output name the same file")
    board = Board(record=record)
    targets = [chip for chip in chips if isinstance(chip, I2CChip)]
    on_i2c = [fault for fault in flags["faults"] if isinstance(fault, faults.I2CFault)]
    on_pulses = [fault for fault in flags["faults"] if fault not in on_i2c]
    if with_i2c or targets or on_i2c:
        I2CBus(*targets, frequency=flags["frequency"], faults=on_i2c, board=board)
    if others := [chip for chip in chips if chip not in targets]:
        CsClockBus(*others, faults=on_pulses, board=board)
    elif on_pulses:
        raise click.BadParameter(
            f"{on_pulses[0].kind} needs a chip on CS/CLOCK", param_hint="--fault"
        )
    return board


def finish(board: Board, built: options.Devices, flags: dict[str, Any]) -> None:
    """Save what was asked for, and say which faults fired."""
    if flags["trace"]:
        board.trace().save(flags["trace"], samplerate=flags["samplerate"])
    for saved in built.save_images():
        console.notice(saved)
    fired = [fault for bus in (board.i2c, board.cs_clock) if bus for fault in bus.fired]
    for fault in flags["faults"]:
        console.notice(
            f"{fault!r} {'fired' if fault in fired else 'never fired: too little traffic'}"
        )


@click.command(short_help="Play a script against virtual chips.")
@click.argument("script")
@board_flags
@printing.flags
@click.pass_context
def emulate(ctx: click.Context, /, script: str, devices: tuple[str, ...], **flags: Any) -> None:
    """Play SCRIPT against virtual chips, and print the traffic as `decode` does.

    Exits with 1 if the chips do not answer as the script states. `-` is standard input.

    \b
    Examples:
      busemu emulate fade.txt --device lm3509 --trace fade.vcd
      echo 'S 1BW FF 00 00 P' | busemu emulate - -d ltc3209-1 --fault nack@2
    """
    printer = printing.Printer.take(flags)
    name = "standard input" if script == "-" else script
    lines = list(parse(_read(script), name))
    if not lines:
        raise ScriptError(f"{name} has nothing to play. Write a line such as: S 36W 10 01 P")
    for output in filter(None, (flags["trace"], printer.output)):
        refuse_overwrite(output, [script])
    built = options.Devices.build(devices, [script])
    has_traffic = any(isinstance(line.step, Traffic) for line in lines)
    board = build_board(built.chips, flags, with_i2c=has_traffic or not built.chips)
    player = Player(board)
    failures = []
    for line, step in [(line, player.prepare(line)) for line in lines]:
        try:
            step()
        except ExpectationError as error:
            failures.append(str(error))
        except BusError as error:
            failures.append(f"{line.place}{error.strerror}")
    trace = replace(board.trace(), name=name)
    with console.results(printer.output) as out:
        printer.print(board.decoding(trace, **printer.settings(has_chips=True)), out)
    finish(board, built, flags)
    for failure in failures:
        console.notice(failure, label="failed")
    ctx.exit(int(bool(failures)))


def _read(script: str) -> str:
    try:
        with sys.stdin.buffer if script == "-" else Path(script).open("rb") as file:
            raw = file.read(_LARGEST_SCRIPT + 1)
    except OSError as error:
        raise ScriptError(f"cannot read {script}: {(error.strerror or '').lower()}") from None
    if len(raw) > _LARGEST_SCRIPT:
        raise ScriptError(f"{script} is larger than {_LARGEST_SCRIPT >> 20} MB. Split it")
    return saved_text(raw)
