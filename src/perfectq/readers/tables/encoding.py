"""Turn the bytes of a text file into lines of UTF-8.

A file is held in pieces, and each step replaces one piece at a time, so that it is never in memory
twice.
"""

import codecs

from perfectq.readers.tables.cells import name_key

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_ENCODINGS_WITH_A_MARK = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
"""Those of Windows. The western one comes first, and is the default."""
SAMPLE_BYTES = 2**16
"""How much of a file, or of a line, shows its encoding and its delimiter."""
_MOST_CONTROL_CHARACTERS = 0.01
"""Their share in text. In random bytes, as in a compressed file, it is 20 in 256."""
_PLAIN_SIGNS = {b"\r\n": b"\n", b"\r": b"\n", b"\0": b" ", b"\x1a": b" "}
"""The line ends of other systems, padding, and the mark with which DOS ended a file."""


def utf8_lines(pieces: list[bytes], name: str | None) -> list[bytes]:
    """Empty a list of pieces into one whose pieces are UTF-8, and each end with a line feed.

    `name` is a column's, if one was given.
    """
    encoding = _encoding(pieces, name)
    # An undecodable byte becomes U+FFFD, which no number or date can hold unnoticed.
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors="replace")
    done: list[bytes] = []
    unfinished: list[bytes] = []
    while pieces:
        piece = pieces.pop(0)
        if encoding:
            piece = decoder.decode(piece, final=not pieces).encode()
        if not done and not unfinished:
            _refuse_binary(piece := piece.removeprefix(codecs.BOM_UTF8))
        # A carriage return at the very end may be half of a line's end.
        end = max(piece.rfind(b"\n"), piece.rfind(b"\r", 0, -1)) + 1 if pieces else len(piece)
        if end or not pieces:
            lines, unfinished = b"".join([*unfinished, piece[:end]]), []
            for sign, plain in _PLAIN_SIGNS.items():
                lines = lines.replace(sign, plain) if sign[0] in lines else lines
            done.append(lines if lines.endswith(b"\n") else lines + b"\n")
        if end < len(piece):
            unfinished.append(piece[end:])
    return done


def _refuse_binary(piece: bytes) -> None:
    start = piece[:SAMPLE_BYTES]
    controls = len(start) - len(start.translate(None, bytes([*range(1, 9), *range(14, 26)])))
    if controls > _MOST_CONTROL_CHARACTERS * len(start):
        raise ValueError("this is neither text nor an xlsx workbook; save it as CSV or xlsx")


def _encoding(pieces: list[bytes], name: str | None) -> str | None:
    """The file's encoding, or None for plain UTF-8."""
    start = pieces[0][:SAMPLE_BYTES]
    for encoding in _ENCODINGS_WITH_A_MARK:
        if start.startswith("\ufeff".encode(encoding)):
            return encoding
    # In UTF-16, every second byte of ASCII text is 0. Half of that many is enough to tell.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _is_utf8(pieces):
        return None
    # Digits are the same in every code page, so take one that spells the column's name.
    for encoding in (*_CODE_PAGES, "utf-8", "mac-roman", "cp850") if name else ():
        if name_key(str(name)) in name_key(start.decode(encoding, errors="replace")):
            return encoding
    return _CODE_PAGES[0]


def _is_utf8(pieces: list[bytes]) -> bool:
    try:
        if not all(piece.isascii() for piece in pieces):
            for _ in codecs.iterdecode(pieces, "utf-8"):
                pass
    except UnicodeDecodeError:
        return False
    return True
