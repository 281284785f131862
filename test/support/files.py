"""Small files for the readers' tests."""

import struct
import zlib

import numpy as np

MAP_KEYS = {
    "image": "map.img",
    "resolution": 0.05,
    "origin": [0, 0, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def map_yaml(**keys):
    """A map's YAML text; a key given as None is left out."""
    keys = MAP_KEYS | keys
    return "".join(f"{key}: {value}\n" for key, value in keys.items() if value is not None)


def write_map(folder, picture, **keys):
    write(folder, "map.img", picture)
    return write(folder, "map.yaml", map_yaml(**keys))


def pgm(rows, maxval=255):
    samples = np.array(rows, "u1" if maxval < 256 else ">u2")
    return f"P5\n{samples.shape[1]} {len(samples)}\n{maxval}\n".encode() + samples.tobytes()


def png(row, colour_type, depth=8, *, size=None, **chunks):
    """A PNG of one ``row`` of pixels, in forms that Pillow does not write."""
    samples = np.array(row).ravel()
    if depth == 16:
        data = samples.astype(">u2").tobytes()
    else:
        bits = np.unpackbits(samples.astype("u1")[:, None], axis=1)[:, 8 - depth :]
        data = np.packbits(bits).tobytes()
    width, height = size or (len(row), 1)
    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    chunks = {"IHDR": header, **chunks, "IDAT": zlib.compress(b"\0" + data), "IEND": b""}
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(f">I4s{len(body)}sI", len(body), name, body, zlib.crc32(name + body))
        for name, body in ((name.encode(), body) for name, body in chunks.items())
    )
