"""`busemu emulate`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..devices.described import saved_text
from ..emulator.errors import BusError, ExpectationError, ScriptError
from ..emulator.player import Player
from ..emulator.script import Traffic, parse
from ..traces.atomic import refuse_overwrite
from . import console, options, printing, virtual

_LARGEST_SCRIPT = 1 << 26


@click.command(short_help="Play a script against virtual chips.")
@click.argument("script")
@virtual.flags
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
    console.outlast_reader()
    printer = printing.Printer.take(flags)
    name = "standard input" if script == "-" else script
    lines = list(parse(_read(script), name))
    if not lines:
        raise ScriptError(f"{name} has nothing to play. Write a line such as: S 36W 10 01 P")
    for output in filter(None, (flags["trace"], printer.output)):
        refuse_overwrite(output, [script])
    built = options.Devices.build(devices, [script], [printer.output, flags["trace"]])
    has_traffic = any(isinstance(line.step, Traffic) for line in lines)
    board = virtual.build_board(built.chips, flags, with_i2c=has_traffic or not built.chips)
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
        printer.print(board.decoding(trace, printer.settings(judged=True)), out)
    virtual.finish(board, built, flags)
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
