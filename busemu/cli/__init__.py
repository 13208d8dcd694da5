"""The `busemu` command. Each subcommand is imported only when it runs: start-up time counts."""

import atexit
import gc
import os
import sys
from importlib import import_module

import click

from . import console

_COMMANDS = {
    "decode": "decode",
    "check": "check",
    "diff": "check",
    "emulate": "emulate",
    "run": "run",
    "convert": "files",
    "info": "files",
    "devices": "devices",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(
            import_module(f"{__name__}.{_COMMANDS[cmd_name]}"), cmd_name
        )
        return command

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:  # as under `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except ValueError as error:
            if not console.is_users_error(error):
                raise
            console.error(str(error))
            ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="busemu")
def cli() -> None:
    """Decode I²C captures, emulate chips bit for bit, and test drivers against them.

    \b
    Examples:
      busemu decode capture.sr --device lm3509
      busemu run --device lm75 -- i2cdetect -y 1
    """


def main() -> None:
    # NumPy's BLAS starts a thread for each core as it loads, and nothing here needs it.
    console.single_threaded_blas()
    # The collector's passes, and most of all the one at exit, are a sixth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    console.tolerate_any_encoding()
    cli(prog_name="busemu")
