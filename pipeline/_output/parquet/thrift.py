"""Thrift's compact protocol, as far as Parquet's page headers and footers use it.

It needs no schema: a struct maps each field's number to its type and value, and a list is its
members' type with the members.
"""

import io
from typing import Any

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, _SET, _MAP, STRUCT = range(1, 13)
Struct = dict[int, tuple[int, Any]]
_WIDTHS = {TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8}  # these stay raw bytes


def varint(number: int) -> bytes:
    digits = bytearray()
    while number > 0x7F:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes(digits) + bytes([number])


def encode(value: Any, kind: int = STRUCT) -> bytes:
    if kind in _WIDTHS:
        return bytes(value)
    if kind in (I16, I32, I64):
        return varint(value << 1 ^ value >> 63)
    if kind == BINARY:
        return varint(len(value)) + value
    if kind == LIST:
        inner, members = value
        count = len(members)
        head = bytes([min(count, 15) << 4 | inner]) + (varint(count) if count >= 15 else b"")
        return head + b"".join(encode(member, inner) for member in members)
    pieces, last = [], 0
    for number, (inner, member) in sorted(value.items()):
        step, last = number - last, number
        head = bytes([step << 4 | inner]) if step < 16 else bytes([inner]) + encode(number, I16)
        pieces += [head, encode(member, inner)]
    return b"".join(pieces) + b"\0"


def _read_varint(stream: io.BytesIO) -> int:
    number = shift = 0
    while (digit := stream.read(1)[0]) & 0x80:
        number |= (digit & 0x7F) << shift
        shift += 7
    return number | digit << shift


def decode(stream: io.BytesIO, kind: int = STRUCT) -> Any:
    if kind in _WIDTHS:
        return stream.read(_WIDTHS[kind])
    if kind in (I16, I32, I64):
        zigzag = _read_varint(stream)
        return zigzag >> 1 ^ -(zigzag & 1)
    if kind == BINARY:
        return stream.read(_read_varint(stream))
    if kind == LIST:
        count, inner = divmod(stream.read(1)[0], 16)
        count = _read_varint(stream) if count == 15 else count
        return inner, [decode(stream, inner) for _ in range(count)]
    if kind != STRUCT:
        raise ValueError(f"Parquet has no use for Thrift's type {kind}")
    fields: Struct = {}
    number = 0
    while head := stream.read(1)[0]:
        step, inner = divmod(head, 16)
        number = number + step if step else decode(stream, I16)
        # A boolean field's type is its value.
        fields[number] = inner, b"" if inner in (TRUE, FALSE) else decode(stream, inner)
    return fields
