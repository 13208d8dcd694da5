"""A device node that other processes can open, served from Python through libumockdev."""

import ctypes
import errno
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack
from ctypes import POINTER, byref, c_char_p, c_int, c_long, c_size_t, c_ulong, c_void_p
from pathlib import Path
from typing import Any, Self

from . import requests
from .adapter import Adapter, failure
from .bypass import Backstop, checked_read_library
from .client import Client

_LIBRARY, _PRELOAD = "libumockdev.so.0", "libumockdev-preload.so.0"
_I2C_MAJOR = 89
_SEEN = b"busemu"  # marks a connection, since a new one may get the address of a closed one


class UnavailableError(ValueError):
    """There can be no virtual device node here. The message names the remedy."""


class _Error(ctypes.Structure):
    _fields_ = (("domain", ctypes.c_uint32), ("code", c_int), ("message", c_char_p))


class _Data(ctypes.Structure):
    _fields_ = (("object", c_void_p * 3), ("data", c_void_p), ("length", c_int))


_ERROR, _DATA = POINTER(POINTER(_Error)), POINTER(_Data)
_Handler = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p)
_SIGNATURES: Mapping[str, tuple[Any, ...]] = {  # the result, then the arguments
    "umockdev_testbed_new": (c_void_p,),
    "umockdev_testbed_get_root_dir": (c_char_p, c_void_p),
    "umockdev_testbed_get_dev_fd": (c_int, c_void_p, c_char_p),
    "umockdev_testbed_add_from_string": (c_int, c_void_p, c_char_p, _ERROR),
    "umockdev_testbed_attach_ioctl": (c_int, c_void_p, c_char_p, c_void_p, _ERROR),
    "umockdev_testbed_detach_ioctl": (c_int, c_void_p, c_char_p, _ERROR),
    "umockdev_ioctl_base_new": (c_void_p,),
    "umockdev_ioctl_client_get_request": (c_ulong, c_void_p),
    "umockdev_ioctl_client_get_arg": (_DATA, c_void_p),
    "umockdev_ioctl_client_complete": (None, c_void_p, c_long, c_int),
    "umockdev_ioctl_data_resolve": (_DATA, _DATA, c_size_t, c_size_t, _ERROR),
    "g_signal_connect_data": (c_ulong, c_void_p, c_char_p, _Handler, c_void_p, c_void_p, c_int),
    "g_object_get_data": (c_void_p, c_void_p, c_char_p),
    "g_object_set_data": (None, c_void_p, c_char_p, c_void_p),
    "g_object_unref": (None, c_void_p),
}


def _load() -> ctypes.CDLL:
    if sys.platform != "linux":
        raise UnavailableError(
            "`busemu run` needs Linux. Use WSL or a container, or test a Python driver "
            "through busemu.adapters"
        )
    try:
        library = ctypes.CDLL(_LIBRARY)
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError):
        raise UnavailableError(
            "`busemu run` needs umockdev 0.16 or newer. Install it: sudo apt install umockdev"
        ) from None
    return library


class _Memory:
    """A copy of some of the program's memory. Changes go back as the call completes."""

    def __init__(self, library: ctypes.CDLL, data: Any) -> None:
        self._library, self._data = library, data

    @property
    def size(self) -> int:
        return int(self._data.contents.length)

    def read(self) -> bytes:
        return ctypes.string_at(self._data.contents.data, self.size) if self.size else b""

    def write(self, data: bytes) -> None:
        ctypes.memmove(self._data.contents.data, data, min(len(data), self.size))

    def follow(self, offset: int, size: int) -> "_Memory":
        child = self._library.umockdev_ioctl_data_resolve(self._data, offset, size, None)
        if not child:
            raise failure(errno.EFAULT)
        self._library.g_object_unref(child)  # its parent holds it for the length of the call
        return _Memory(self._library, child)


class DeviceNode:
    """/dev/i2c-N, for the programs that are started with `environment`.

    Calls are served on umockdev's own thread, each inside `turn()`.
    """

    def __init__(
        self, number: int, adapter: Adapter, turn: Callable[[], AbstractContextManager[object]]
    ) -> None:
        self.path = f"/dev/i2c-{number}"
        self._number, self._adapter, self._turn = number, adapter, turn
        self._library = _load()
        self._clients: dict[int, Client] = {}
        self._handlers = {  # kept, since C holds no reference to them
            b"handle-ioctl": self._handler(self._ioctl),
            b"handle-read": self._handler(self._read),
            b"handle-write": self._handler(self._write),
        }

    def __enter__(self) -> Self:
        library, name = self._library, f"i2c-{self._number}"
        with ExitStack() as stack:
            self._testbed = library.umockdev_testbed_new()
            stack.callback(library.g_object_unref, self._testbed)  # which removes its folder
            record = (
                f"P: /devices/platform/busemu/{name}/i2c-dev/{name}\n"
                f"N: {name}\nE: DEVNAME={self.path}\nE: SUBSYSTEM=i2c-dev\n"
                f"A: dev={_I2C_MAJOR}:{self._number}\nA: name=busemu\\n\n"
            )
            self._call(library.umockdev_testbed_add_from_string, record.encode())
            terminal = library.umockdev_testbed_get_dev_fd(self._testbed, self.path.encode())
            self.backstop = Backstop(terminal)
            base = library.umockdev_ioctl_base_new()
            for signal, handler in self._handlers.items():
                library.g_signal_connect_data(base, signal, handler, None, None, 0)
            self._call(library.umockdev_testbed_attach_ioctl, self.path.encode(), base)
            stack.callback(self._call, library.umockdev_testbed_detach_ioctl, self.path.encode())
            self._undo = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def environment(self, base: Mapping[str, str]) -> dict[str, str]:
        root = os.fsdecode(self._library.umockdev_testbed_get_root_dir(self._testbed))
        libraries = [base.get("LD_PRELOAD"), _PRELOAD, checked_read_library(Path(root))]
        preload = ":".join(filter(None, libraries))
        return {**base, "LD_PRELOAD": preload, "UMOCKDEV_DIR": root}

    def _call(self, function: Callable[..., int], *arguments: object) -> None:
        error = POINTER(_Error)()
        if not function(self._testbed, *arguments, byref(error)):
            raise UnavailableError(f"umockdev failed: {os.fsdecode(error.contents.message)}")

    def _handler(self, serve: Callable[[int, _Memory], int]) -> object:
        library = self._library

        def handle(_base: int, connection: int, _data: int) -> bool:
            result, code = -1, errno.EIO
            argument = _Memory(library, library.umockdev_ioctl_client_get_arg(connection))
            try:
                with self._turn():
                    result, code = serve(connection, argument), 0
            except OSError as error:
                code = error.errno or code
            except Exception:  # in a user's own model; the program must still get its answer
                traceback.print_exc()
            library.umockdev_ioctl_client_complete(connection, result, code)
            return True

        return _Handler(handle)

    def _client(self, connection: int) -> Client:
        if not self._library.g_object_get_data(connection, _SEEN):
            self._library.g_object_set_data(connection, _SEEN, 1)
            self._clients[connection] = Client(self._adapter)
        return self._clients[connection]

    def _ioctl(self, connection: int, argument: _Memory) -> int:
        request = self._library.umockdev_ioctl_client_get_request(connection)
        return requests.ioctl(self._client(connection), request, argument)

    def _read(self, connection: int, buffer: _Memory) -> int:
        buffer.write(data := self._client(connection).read(buffer.size))
        return len(data)

    def _write(self, connection: int, buffer: _Memory) -> int:
        return self._client(connection).write(buffer.read())
