"""`busemu decode`."""

from typing import Any

import click

from . import console, options, printing


@click.command(short_help="Show a capture as annotated transactions.")
@click.argument("capture")
@options.capture
@printing.flags
def decode(capture: str, devices: tuple[str, ...], **flags: Any) -> None:
    """Show CAPTURE as annotated transactions. `-` is standard input.

    \b
    Examples:
      busemu decode capture.sr
      busemu decode capture.sal --device lm3509,r_set=8k -o report.html
      busemu decode boot.vcd --device 24c02,save=eeprom.bin --format json
    """
    printer = printing.Printer.take(flags)
    built = options.Devices.build(devices, [capture], [printer.output])
    if built.images:
        console.outlast_reader()
    settings = printer.settings(judged=bool(devices) or flags["pec"])
    decoding = options.open_capture(capture, built.chips, flags, settings)
    with console.results(printer.output, [capture]) as out:
        printer.print(decoding, out)
    for saved in built.save_images():
        console.notice(saved)
