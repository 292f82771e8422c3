"""What asyncua's binary encoding lacks: speed for tag values, and two guards against senseless lengths."""

import struct
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua import ua_binary

from simulator.engine.tags import TagType
from simulator.opcua.names import DATA_TYPES

BAD = 0x80000000
INT32, UINT32 = struct.Struct("<i"), struct.Struct("<I")
NULL = b"\0"

_TAIL = struct.Struct("<Iqq")
_HAS_VALUE_AND_STATUS, _HAS_ALL = b"\x03", b"\x0f"
_OVERFLOW = 0x480
_SCALARS = {
    kind: (struct.Struct(f"<B{letter}"), ua.VariantType[DATA_TYPES[kind]].value, convert)
    for kind, letter, convert in (
        (TagType.ANALOG, "d", float),
        (TagType.INTEGER, "i", lambda number: int(min(max(number, -(2**31)), 2**31 - 1))),
        (TagType.BOOLEAN, "?", bool),
        (TagType.STATE, "I", lambda number: int(min(max(number, 0), 2**32 - 1))),
    )
}


class Fault(Exception):
    """Refuses a request, or one item of it. `status` is a name from ua.StatusCodes."""

    def __init__(self, status: str, reason: str = "") -> None:
        super().__init__(status, reason)
        self.status, self.reason = ua.StatusCode(status), reason


class Sample(NamedTuple):
    """`value` is for comparing, and `encoded` is the whole DataValue."""

    value: Any
    status: int
    source: int
    encoded: bytes


def encode_tag(kind: TagType, value: Any, status: int) -> bytes:
    """The Variant for a value from the process image. A Bad value is null (OPC 10000-4, 7.11)."""
    if status & BAD:
        return NULL
    if kind is TagType.TEXT:
        return bytes(ua_binary.variant_to_binary(ua.Variant(value, ua.VariantType.String)))
    layout, type_number, convert = _SCALARS[kind]
    return layout.pack(type_number, convert(value))


def data_value(variant: bytes, status: int, source: int, server: int) -> bytes:
    return _HAS_ALL + variant + _TAIL.pack(status, source, server)


def restamped(encoded: bytes, server: int) -> bytes:
    return encoded[:-8] + server.to_bytes(8, "little")


def unstamped(encoded: bytes) -> bytes:
    return _HAS_VALUE_AND_STATUS + encoded[1:-16]


def overflowed(encoded: bytes) -> bytes:
    status, source, server = _TAIL.unpack(encoded[-_TAIL.size :])
    return encoded[: -_TAIL.size] + _TAIL.pack(status | _OVERFLOW, source, server)


def encode_list(items: list[bytes]) -> bytes:
    return INT32.pack(len(items)) + b"".join(items)


def wrapped(structure: str, body: bytes) -> Any:
    """An ExtensionObject of a structure that is encoded already."""
    return ua.ExtensionObject(ua.NodeId(getattr(ua.ObjectIds, f"{structure}_Encoding_DefaultBinary")), body)


class ForwardBuffer(Buffer):
    """asyncua's own reads backwards on a negative length, so that a short message can decode for ever."""

    def read(self, size: int) -> bytes:
        if size < 0:
            raise ua.UaError("a negative length")
        return bytes(super().read(size))

    def copy(self, size: int = -1) -> "ForwardBuffer":
        return ForwardBuffer(self._data, self._cur_pos, self._size if size < 0 else min(size, self._size))


_unpack_array = ua_binary.unpack_uatype_array


def _unpack_array_of_something(kind: Any, data: Any) -> Any:
    """A null takes no bytes, so five bytes could ask for an array of two billion."""
    if kind == ua.VariantType.Null:
        if INT32.unpack(data.read(4))[0] > 0:
            raise ua.UaError("an array of nulls")
        return None
    return _unpack_array(kind, data)


ua_binary.unpack_uatype_array = _unpack_array_of_something
