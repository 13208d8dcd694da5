"""ZIP containers, inflated with zlib-ng in blocks that stay in the cache."""

import os
import re
import struct
import zipfile
from collections.abc import Iterable, Iterator
from typing import IO

from zlib_ng import zlib_ng

from ..errors import HEADER_BYTES, TraceError
from ..source import InflateError, Source
from ..text import decode

_BLOCK_BYTES = 1 << 19
# Signature, flags, method, CRC, packed and plain size, lengths of the name and the extra field.
_LOCAL_HEADER = struct.Struct("<4s2xHH4xIIIHH")
_LOCAL_SIGNATURE = b"PK\x03\x04"
_SIZES_FOLLOW = 0x08
_RAW_DEFLATE = -15


class Archive:
    def __init__(self, source: Source) -> None:
        self.name = source.name
        self._source = source
        self.is_cut = False
        source.unpack()
        with source.open() as file:
            try:
                members = zipfile.ZipFile(file).infolist()
            except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
                members, self.is_cut = list(_surviving_members(file)), True
        self._members = {member.filename: member for member in members}

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def damaged(self, cause: str) -> TraceError:
        if self.is_cut:
            cause = "the file is cut short, or damaged at its end"
        return TraceError(f"{self.name}: {cause}. Copy or save the capture again")

    def size(self, names: Iterable[str]) -> int:
        return sum(self._members[name].file_size for name in names if name in self)

    def numbered(self, prefix: str, first: int) -> list[str]:
        """The members called `prefix` and a number, in numeric order.

        A gap ends the list with the missing name, so that reading fails only when it gets there.
        """
        pattern = re.compile(re.escape(prefix) + r"([0-9]{1,9})")
        found = sorted((int(m[1]), m[0]) for m in map(pattern.fullmatch, self._members) if m)
        names: list[str] = []
        for expected, (number, name) in enumerate(found, min(found[0][0], first) if found else 0):
            if number != expected:
                return [*names, f"{prefix}{expected}"]
            names.append(name)
        return names

    def text(self, name: str) -> str:
        HEADER_BYTES.check(self.size([name]), f"{self.name}, {name}")
        return decode(b"".join(self._inflate(name)))

    def settings(self, name: str) -> dict[str, str]:
        """The keys of an INI member, whatever their section. The first of a name wins."""
        pairs = (line.partition("=") for line in reversed(self.text(name).split("\n")))
        return {key.strip(): value.strip() for key, equals, value in pairs if equals}

    def whole_number(self, settings: dict[str, str], key: str) -> int:
        value = settings.get(key, "")
        if not re.fullmatch(r"[0-9]{1,18}", value):
            raise self.damaged(f"its header gives {key!r} as {value!r}, not as a number")
        return int(value)

    def blocks(self, names: list[str], multiple_of: int = 1) -> Iterator[bytes]:
        """The members' content, joined, in blocks of whole `multiple_of`-byte units."""
        rest = b""
        done, total = 0, self.size(names) or 1
        for name in names:
            for block in self._inflate(name):
                done += len(block)
                self._source.progress = done / total
                block = rest + block
                cut = len(block) - len(block) % multiple_of
                rest = block[cut:]
                if cut:
                    yield block[:cut]
        if self.is_cut:
            raise self.damaged("its directory is missing")

    def _inflate(self, name: str) -> Iterator[bytes]:
        member = self._members.get(name)
        if member is None:
            raise self.damaged(f"its part {name} is missing")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self.damaged(f"{name} is packed by a method other than Deflate")
        packed = self._packed(member)
        checksum = size = 0
        try:
            for block in _inflated(packed) if member.compress_type else packed:
                checksum, size = zlib_ng.crc32(block, checksum), size + len(block)
                if size > member.file_size:
                    raise self.damaged(f"{name} is longer than the archive declares")
                yield block
        except InflateError:
            raise self.damaged(f"{name} is damaged after byte {size:,}") from None
        if (checksum, size) != (member.CRC, member.file_size):
            raise self.damaged(f"{name} fails its checksum")

    def _packed(self, member: zipfile.ZipInfo) -> Iterator[bytes]:
        with self._source.open() as file:
            file.seek(min(max(member.header_offset, 0), 1 << 48))
            header = file.read(_LOCAL_HEADER.size).ljust(_LOCAL_HEADER.size)
            signature, *_, name_bytes, extra_bytes = _LOCAL_HEADER.unpack(header)
            if signature != _LOCAL_SIGNATURE:
                raise self.damaged(f"{member.filename} is not where the archive says")
            file.seek(name_bytes + extra_bytes, os.SEEK_CUR)
            left = member.compress_size
            while block := file.read(min(left, 1 << 16)):
                left -= len(block)
                yield block


def _surviving_members(file: IO[bytes]) -> Iterator[zipfile.ZipInfo]:
    """The members of a file that has lost its directory, from the header before each."""
    offset = file.seek(0)
    while len(header := file.read(_LOCAL_HEADER.size)) == _LOCAL_HEADER.size:
        signature, flags, method, crc, packed, size, name, extra = _LOCAL_HEADER.unpack(header)
        if signature != _LOCAL_SIGNATURE or flags & _SIZES_FOLLOW:
            return
        member = zipfile.ZipInfo(decode(file.read(name)))
        member.compress_type, member.CRC, member.header_offset = method, crc, offset
        member.compress_size, member.file_size = packed, size
        yield member
        offset = file.seek(extra + packed, os.SEEK_CUR)


def _inflated(packed: Iterable[bytes]) -> Iterator[bytes]:
    inflater = zlib_ng.decompressobj(_RAW_DEFLATE)
    for block in packed:
        while block and not inflater.eof:
            yield inflater.decompress(block, _BLOCK_BYTES)
            block = inflater.unconsumed_tail
    yield inflater.flush()


def numbered_settings(settings: dict[str, str], prefix: str) -> dict[int, str]:
    """`probe3 = SDA` and its like, as {3: "SDA"}, in numeric order."""
    matches = (re.fullmatch(prefix + r"([0-9]{1,9})", key) for key in settings)
    return dict(sorted((int(match[1]), settings[match[0]]) for match in matches if match))
