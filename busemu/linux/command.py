"""A child process that gets our signals, and whose exit status becomes ours."""

import os
import signal
from collections.abc import Mapping, Sequence

_BY_SIGNAL = 128  # as a shell reports it


class Command:
    """Make it before any thread, so that no thread takes a signal that is meant for the child."""

    def __init__(self) -> None:
        self.status: int | None = None
        self._pid = 0
        passed_on = {signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM}
        passed_on |= {signal.SIGUSR1, signal.SIGUSR2}
        self._awaited = {*passed_on, signal.SIGCHLD}
        self._mask = signal.pthread_sigmask(signal.SIG_BLOCK, self._awaited)
        for number in passed_on:
            if signal.getsignal(number) is not signal.SIG_IGN:  # a library's thread may be older
                signal.signal(number, lambda number, _: self._send(number))

    def start(self, arguments: Sequence[str], environment: Mapping[str, str]) -> None:
        """Raises `OSError`."""
        self._pid = os.posix_spawnp(
            arguments[0],
            list(arguments),
            environment,
            setsigmask=self._mask,
            setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),  # which Python ignores
        )

    def runs_after(self, seconds: float) -> bool:
        """Wait so long at most, and say whether the command is still running."""
        if self.status is None:
            caught = signal.sigtimedwait(self._awaited, seconds)
            # What the kernel sends, such as Ctrl-C from the terminal, has reached the child too.
            if caught and (caught.si_code <= 0 or caught.si_signo == signal.SIGHUP):
                self._send(caught.si_signo)
            ended, status = os.waitpid(self._pid, os.WNOHANG)
            if ended:
                code = os.waitstatus_to_exitcode(status)
                self.status = code if code >= 0 else _BY_SIGNAL - code
        return self.status is None

    def _send(self, number: int) -> None:
        if self._pid and self.status is None:
            os.kill(self._pid, number)
