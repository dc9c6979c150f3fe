"""Seeded damage to a file: a word, a line or a few bytes."""

import re

NUMBERS = b"0 -1 1e39 -1e300 1e-40 nan inf -inf 99999999999 0.5 2".split()


def mutated(content, chance):
    data = content if isinstance(content, bytes) else content.encode()
    at = chance.randrange(len(data))
    kind = chance.randrange(2 if b"\0" in data else 8)
    if kind == 0:
        return data[:at] + data[at + chance.choice([1, 9, len(data)]) :]
    if kind == 1:
        size = chance.choice([1, 1, 4])
        return (
            data[:at] + chance.choice([chance.randbytes(size), b"\xff" * size]) + data[at + size :]
        )
    if kind < 4:
        lines = data.splitlines(keepends=True)
        lines[chance.randrange(len(lines))] = chance.choice(lines) * (kind - 2)
        return b"".join(lines)
    found = list(re.finditer(rb"[A-Za-z_]\w*" if kind < 6 else rb"-?\b\d[\d.]*", data))
    old = chance.choice(found)
    new = chance.choice(found)[0] if kind < 6 else chance.choice(NUMBERS)
    return data[: old.start()] + new + data[old.end() :]
