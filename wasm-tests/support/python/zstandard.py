"""Zstandard frames of stored blocks (RFC 8878), so that the timsTOF simulator needs only numpy."""

BLOCK = 1 << 17


def compress(data: bytes, _level: int) -> bytes:
    # One segment, whose size takes four bytes.
    frame = [b"\x28\xb5\x2f\xfd\xa0", len(data).to_bytes(4, "little")]
    for start in range(0, max(len(data), 1), BLOCK):
        block = data[start : start + BLOCK]
        frame += [(len(block) << 3 | (start + BLOCK >= len(data))).to_bytes(3, "little"), block]
    return b"".join(frame)
