"""The calls that umockdev does not intercept, and which land on the terminal behind its node."""

import ctypes
import os
import re
import shutil
import subprocess
from pathlib import Path

# Under _FORTIFY_SOURCE, as Ubuntu's compiler sets it, a `read` of variable length becomes this.
_CHECKED_READ = """
#include <stdlib.h>
#include <unistd.h>
ssize_t __read_chk(int descriptor, void *buffer, size_t count, size_t room) {
    if (count > room) abort();
    return read(descriptor, buffer, count);
}
"""


def checked_read_library(folder: Path) -> str | None:
    """A library to preload that turns checked reads into plain ones, if one can be built here."""
    path, compiler = folder / "checked-read.so", shutil.which("cc")
    if not compiler or re.search(r"[\s:]", str(path)):  # which separate LD_PRELOAD's entries
        return None
    command = [compiler, "-shared", "-fPIC", "-U_FORTIFY_SOURCE", "-x", "c", "-", "-o", str(path)]
    try:
        subprocess.run(command, input=_CHECKED_READ.encode(), capture_output=True, check=True)
        ctypes.CDLL(str(path))  # the folder may forbid running code
    except (OSError, subprocess.CalledProcessError):
        return None
    return str(path)


class Backstop:
    """Makes any other such read return nothing, where it would hang, and counts the writes."""

    def __init__(self, terminal: int) -> None:
        import termios  # only Unix has it

        settings = termios.tcgetattr(terminal)
        settings[3] &= ~(termios.ICANON | termios.ECHO)
        settings[6][termios.VMIN] = settings[6][termios.VTIME] = 0
        termios.tcsetattr(terminal, termios.TCSANOW, settings)
        os.set_blocking(terminal, False)
        self._terminal = terminal
        self.lost_bytes = 0

    def drain(self) -> None:
        """Call it often, or the writer blocks once the terminal's buffer is full."""
        try:
            while block := os.read(self._terminal, 1 << 16):
                self.lost_bytes += len(block)
        except OSError:  # it is empty, or no program has it open
            pass
