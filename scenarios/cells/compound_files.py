"""The compound file that holds an XLS workbook, or an XLSX workbook with a password."""

import struct

from scenarios.cells.sheet_scan import DamageError

_LAST_SECTOR = 0xFFFFFFFA
"""Higher numbers end a chain."""
_STREAM = 2
_MINI_SECTOR = 64


def read_stream(content: bytes, *names: str) -> tuple[str, bytes] | None:
    """The name and the bytes of the first of these streams that the file has."""
    (shift,) = struct.unpack_from("<H", content, 30)
    directory, _, cutoff, mini_table, _, more, _ = struct.unpack_from("<7I", content, 48)
    if shift not in (9, 12):
        raise DamageError
    size = 1 << shift
    body = content[size:]
    listed = _numbers(content[76:512])
    while more < _LAST_SECTOR:
        further = _numbers(body[more * size : (more + 1) * size])
        more = further.pop()
        listed += further
        if len(listed) > 2 * len(body) // size + 1000:
            raise DamageError
    sectors = dict.fromkeys(at for at in listed if at < _LAST_SECTOR)
    table = _numbers(b"".join(body[at * size : (at + 1) * size] for at in sectors))
    entries = list(struct.iter_unpack("<64sHB49xII4x", _chain(body, table, directory, size)))
    streams = {
        name[: max(length - 2, 0)].decode("utf-16-le", "replace").casefold(): (start, total)
        for name, length, kind, start, total in reversed(entries)
        if kind == _STREAM
    }
    for name in names:
        if name.casefold() in streams:
            start, total = streams[name.casefold()]
            if total < cutoff:  # small streams lie inside the root's stream
                small = _numbers(_chain(body, table, mini_table, size))
                body, table, size = _chain(body, table, entries[0][3], size), small, _MINI_SECTOR
            if len(stream := _chain(body, table, start, size)) < total:
                raise DamageError
            return name, stream[:total]
    return None


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(body: bytes, table: list[int], at: int, size: int) -> bytes:
    sectors: dict[int, bytes] = {}
    while at < _LAST_SECTOR:
        if at in sectors or at * size >= len(body):
            raise DamageError
        sectors[at] = body[at * size : (at + 1) * size]
        at = table[at]
    return b"".join(sectors.values())
