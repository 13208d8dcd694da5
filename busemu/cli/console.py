"""The terminal: errors, notices, colour, progress, and where results go."""

import codecs
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

    from ..decoders.decoding import Decoding

_ASCII = {"²": "2", "µ": "u", "→": "->", "×": "x", "Ω": "ohm", "°": "", "≥": ">=", "≤": "<="}
_BLAS_THREADS = "OPENBLAS_NUM_THREADS"
_QUIET_SECONDS = 0.5  # work that ends sooner needs no progress bar
users_environment = dict(os.environ)  # for the commands that `run` starts


def single_threaded_blas() -> None:
    os.environ.setdefault(_BLAS_THREADS, "1")


def tolerate_any_encoding() -> None:
    def spell_out(error: UnicodeError) -> tuple[str, int]:
        if not isinstance(error, UnicodeEncodeError):
            raise error
        letters = error.object[error.start : error.end]
        return "".join(_ASCII.get(each, ascii(each)[1:-1]) for each in letters), error.end

    codecs.register_error("busemu", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="busemu")


class _Outlasting(io.FileIO):
    def write(self, data: "ReadableBuffer", /) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return memoryview(data).nbytes


def outlast_reader() -> None:
    """Under `| head`, go on to the end: there is an exit status to give, or a file to save."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is getattr(sys, f"__{name}__") and stream and not stream.isatty():
            raw = io.BufferedWriter(_Outlasting(stream.fileno(), "w", closefd=False))
            text = io.TextIOWrapper(raw, stream.encoding, stream.errors, None, name == "stderr")
            setattr(sys, name, text)


def is_users_error(error: Exception) -> bool:
    """Whether this is one of our own errors about input, whose message says it all."""
    return type(error).__module__.startswith("busemu.")


def notice(text: str, label: str = "note") -> None:
    from ..traces.text import printable

    sys.stdout.flush()
    print(f"{label}: {printable(text)}" if label else printable(text), file=sys.stderr)


def error(text: str) -> None:
    notice(text, "busemu")


def wants_colour(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    # The classic Windows console shows escape codes as they are; Windows Terminal obeys them.
    return stream.isatty() and (os.name != "nt" or "WT_SESSION" in os.environ)


@contextmanager
def results(path: str | None, inputs: Iterable[str | None] = ()) -> Iterator[TextIO]:
    """Standard output, or a file that appears whole or not at all."""
    if path is None or path == "-":
        yield sys.stdout
        return
    from ..traces.atomic import refuse_overwrite, whole_file

    refuse_overwrite(path, inputs)
    with whole_file(path) as file:
        stream = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="\n")
        yield stream
        stream.detach()


@contextmanager
def progress(decoding: "Decoding", results_on_terminal: bool) -> Iterator[None]:
    """Show a bar on the terminal once reading takes long, unless results are scrolling by."""
    source = decoding.trace.source
    if results_on_terminal or source is None or source.is_pipe or not sys.stderr.isatty():
        yield
        return
    import threading

    done = threading.Event()

    def show() -> None:
        if done.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.progress import Progress

        console = Console(stderr=True)
        with Progress(console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("reading", total=1)
            while not done.wait(0.1):
                bar.update(task, completed=source.progress)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
