"""The XML that TinyXML2 reads and a strict parser does not.

MuJoCo, urdfdom and libsdformat all parse with it, so people's files lean on what it lets pass.
"""

from __future__ import annotations

import re
from typing import NoReturn, Protocol

_NAME = r"[A-Za-z_:\x80-\U0010ffff][-.\w:\x80-\U0010ffff]*+"
_GAP = r"(?:\s++|<!--.*?-->)*+"
_FLAGS = re.DOTALL | re.ASCII
_TAG = re.compile(rf"<\s*+(/?)({_NAME})", _FLAGS)
_ATTRIBUTE = re.compile(rf"""{_GAP}({_NAME})\s*+=\s*+(?:"([^"]*+)"|'([^']*+)')""", _FLAGS)
_TAG_END = re.compile(rf"{_GAP}(/?)>", _FLAGS)
_CDATA = "<![CDATA["
_ENDINGS = {"<!--": "-->", _CDATA: "]]>", "<?": "?>", "<!": ">"}
_SUBSET = re.compile(r"<!DOCTYPE[^\[>]*+\[(?:.*?\]\s*+>)?", _FLAGS)
_DTD = re.compile(r"""<!DOCTYPE.*?[\["']""", _FLAGS)
_COMMENT = re.compile(r"<!--.*?(-->|\Z)", _FLAGS)
_REFERENCE = re.compile(r"&(?:#0*+(\d{1,7})|#x0*+([\da-fA-F]{1,6})|([A-Za-z_][-.\w]{0,40}));")
_PREDEFINED = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BLANKS = str.maketrans("\t\n\r", "   ")


class Handler(Protocol):
    def start(self, tag: str, attributes: dict[str, str], line: int) -> None: ...
    def end(self) -> None: ...
    def data(self, text: str) -> None: ...
    def refuse(self, message: str, line: int) -> NoReturn: ...


class LenientParser:
    """Unlike TinyXML2, it takes comments within a tag, and declarations anywhere."""

    def __init__(self, text: str, handler: Handler) -> None:
        # TinyXML2 reads a C string.
        self._text = text.partition("\0")[0]
        self._handler = handler
        self._open: list[tuple[str, int]] = []
        self._line = 1
        self._has_dtd = False

    def parse(self) -> None:
        text, at = self._text, 0
        while (start := text.find("<", at)) >= 0:
            if self._open:
                self._handler.data(self._decoded(text[at:start]))
            self._line += text.count("\n", at, start)
            at = self._aside(start) if text.startswith(("<!", "<?"), start) else self._tag(start)
            self._line += text.count("\n", start, at)
        if self._open:
            tag, self._line = self._open[-1]
            self._refuse(f"<{tag}> is never closed")

    def _aside(self, start: int) -> int:
        """Pass a comment, a declaration or a CDATA section."""
        text = self._text
        opening = next(each for each in _ENDINGS if text.startswith(each, start))
        end = text.find(_ENDINGS[opening], start + len(opening))
        if end < 0:
            self._refuse(f"{opening} has no {_ENDINGS[opening]}")
        if opening == _CDATA and self._open:
            self._handler.data(_NOT_XML.sub(_mended, text[start + len(opening) : end]))
        self._has_dtd |= bool(_DTD.match(text, start, end))
        if subset := _SUBSET.match(text, start):
            if subset[0].endswith("["):
                self._refuse("<!DOCTYPE has no ]>")
            return subset.end()
        return end + len(_ENDINGS[opening])

    def _tag(self, start: int) -> int:
        text = self._text
        head = _TAG.match(text, start) or self._refuse('no tag begins at this "<"; write &lt;')
        closes, tag, at = head[1], _NOT_XML.sub(_mended, head[2]), head.end()
        attributes = {}
        while match := _ATTRIBUTE.match(text, at):
            key, value, at = _NOT_XML.sub(_mended, match[1]), match[2] or match[3], match.end()
            if key in attributes:
                self._refuse(f"<{tag}> has {key} twice")
            value = _COMMENT.sub(lambda found: "" if found[1] else found[0], value or "")
            attributes[key] = self._decoded(value.translate(_BLANKS))
        match = _TAG_END.match(text, at)
        if match is None:
            rest = text[at:].lstrip()
            self._line += text.count("\n", start, len(text) - len(rest))
            self._refuse(f'<{tag}> needs name="value" or its end, not {rest[:20]!r}')
        if closes:
            self._close(tag)
        else:
            self._handler.start(tag, attributes, self._line)
            self._open.append((tag, self._line))
            if match[1]:
                self._close(tag)
        return match.end()

    def _close(self, tag: str) -> None:
        if self._open:
            opened, line = self._open.pop()
            if opened != tag:
                self._refuse(f"</{tag}> does not close the <{opened}> of line {line}")
            self._handler.end()

    def _decoded(self, text: str) -> str:
        return _NOT_XML.sub(_mended, _REFERENCE.sub(self._meant, text))

    def _meant(self, reference: re.Match[str]) -> str:
        decimal, hexadecimal, name = reference.groups()
        if name:
            if self._has_dtd and name not in _PREDEFINED:
                message = f"entities are not expanded; write out what {reference[0]} stands for"
                self._handler.refuse(message, self._line)
            return _PREDEFINED.get(name, reference[0])
        code = int(decimal) if decimal else int(hexadecimal, 16)
        return reference[0] if code > 0x10FFFF or _NOT_XML.match(chr(code)) else chr(code)

    def _refuse(self, problem: str) -> NoReturn:
        cure = "; expand this template with `erb` first" if "<%" in self._text else ""
        self._handler.refuse(f"broken XML: {problem}{cure}", self._line)


def _mended(match: re.Match[str]) -> str:
    """A byte that is not UTF-8 is most often Windows-1252. A control character becomes a blank."""
    code = ord(match[0]) - 0xDC00
    if not 0x80 <= code <= 0xFF:
        return " "
    return bytes([code]).decode("cp1252", "ignore") or chr(code)
