"""Les Houches event files, line by line: many are not XML, so no XML parser would do."""

import re
import warnings
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._text import fortran_number

_MAX_HEADER, _MAX_EVENT = 1 << 27, 1 << 22  # characters
_INCOMING, _OUTGOING = -1, 1
_CLOSERS = {"<header>": "</header>", "<!--": "-->"}


def _tag(name: str) -> re.Pattern[str]:
    return re.compile(rf"<{name}(?:\s[^>]*)?>", re.IGNORECASE)


_EVENT, _EVENT_END, _FILE_END = _tag("event"), _tag("/event"), _tag("/LesHouchesEvents")


class Legs(NamedTuple):
    """What an event says. Resonances are left out, and the incoming legs come first."""

    incoming: tuple[int, ...]
    outgoing: tuple[int, ...]
    momenta: NDArray[np.float64]
    masses: NDArray[np.float64]
    weight: float
    scale: float
    alpha_s: float


class Event(NamedTuple):
    number: int  # from 1
    before: str  # the text since the last event
    text: str  # from its opening tag to its closing one, if it has one

    def legs(self) -> Legs:
        if not _EVENT_END.search(self.text):
            raise InputError("it is cut off before </event>")
        body = _EVENT.sub("", self.text, 1).partition("<")[0]
        rows = [words for line in body.splitlines() if (words := line.partition("#")[0].split())]
        count, _, weight, scale, _, alpha_s = _numbers(rows[0] if rows else [], 6, "its first line")
        if not 0 < count < len(rows) or count % 1 or any(len(row) == 13 for row in rows[int(count) + 1 :][:1]):
            raise InputError(f"it announces {count:g} particles, and has {len(rows) - 1} lines for them")
        table = np.array([_numbers(rows[index], 13, f"particle {index}") for index in range(1, int(count) + 1)])
        if (table[:, :2] % 1).any():
            raise InputError("a particle's code or status is no whole number")
        sides = table[table[:, 1] == _INCOMING], table[table[:, 1] == _OUTGOING]
        incoming, outgoing = (tuple(map(int, side[:, 0])) for side in sides)
        legs = np.concatenate(sides)
        return Legs(incoming, outgoing, legs[:, [9, 6, 7, 8]], legs[:, 10], weight, scale, alpha_s)

    def with_weights(self, weights: Mapping[str, float]) -> str:
        """Its text with these added, in place of any of the same names. One that is cut off stays as it is."""
        entries = "".join(f"<wgt id='{name}'> {value:+.12e} </wgt>\n" for name, value in weights.items())
        text = _without(self.text, "wgt", weights)
        return (
            _inserted(text, "/rwgt", entries) or _inserted(text, "/event", f"<rwgt>\n{entries}</rwgt>\n") or self.text
        )


class EventFile:
    def __init__(self, lines: Iterator[str], name: str) -> None:
        """Reads as far as the first event."""
        self._name, self.trailer = name, ""
        header, size, closers = [], 0, set[str]()
        for line in lines:
            if not closers and _EVENT.match(line.lstrip()):
                lines = chain([line], lines)
                break
            header.append(line)
            if (size := size + len(line)) > _MAX_HEADER:
                raise InputError(f"{name} has no event in its first {_MAX_HEADER:,} characters")
            # A header or comment may quote an event. Where one is left open, the end of <init> closes it.
            for mark in re.findall(r"</?header>|</init>|<!--|-->", line.lower()):
                closers = (
                    set() if mark == "</init>" else closers | {_CLOSERS[mark]} if mark in _CLOSERS else closers - {mark}
                )
        else:
            raise InputError(f"{name} holds no event: is it a Les Houches file?")
        self.header, self._lines = "".join(header), lines

    def card(self) -> list[str] | None:
        """The lines of the parameter card in the header, if there is one."""
        found = re.search(r"<slha(?:\s[^>]*)?>(.*?)</slha>", self.header, re.IGNORECASE | re.DOTALL)
        return found[1].replace("]]>", "").splitlines() if found and re.search("(?i)block", found[1]) else None

    def header_with_weights(self, meanings: Mapping[str, str]) -> str:
        entries = "".join(f"<weight id='{name}'>{meaning}</weight>\n" for name, meaning in meanings.items())
        header, block = _without(self.header, "weight", meanings), f"<initrwgt>\n{entries}</initrwgt>\n"
        return (
            _inserted(header, "/initrwgt", entries)
            or _inserted(header, "/header", block)
            or _inserted(header, "init", f"<header>\n{block}</header>\n")
            or header
        )

    def events(self) -> Iterator[Event]:
        """After the last, `trailer` holds the rest of the file."""
        number, before, text, is_open, is_over = 0, "", "", False, False
        for line in self._lines:
            for piece in (
                re.split(r"(?i)(?=<event[\s>])|(?<=</event>)|(?=</LesHouchesEvents)", line) if "<" in line else [line]
            ):
                starts, ends_file = _EVENT.match(piece), _FILE_END.match(piece)
                if is_open and (starts or ends_file):
                    yield Event(number, before, text)
                    text, is_open = "", False
                if starts:
                    number, before, text, is_open, is_over = number + 1, text, "", True, False
                text, is_over = text + piece, is_over or bool(ends_file)
                if is_open and piece.lower().endswith("</event>"):
                    yield Event(number, before, text)
                    text, is_open = "", False
            if len(text) > _MAX_EVENT:
                raise InputError(f"{self._name} goes on for over {_MAX_EVENT:,} characters in or after event {number}")
        if is_open:
            yield Event(number, before, text)
        else:
            self.trailer = text
            if not is_over:
                warnings.warn(
                    f"{self._name} ends after event {number} without its closing tag: it may be cut off", stacklevel=1
                )


def _numbers(words: list[str], count: int, what: str) -> list[float]:
    if len(words) < count:
        raise InputError(f"{what} has {len(words)} numbers, and needs {count}")
    try:
        return list(map(fortran_number, words[:count]))
    except ValueError:
        raise InputError(f"{what} holds something that is no finite number") from None


def _inserted(text: str, tag: str, addition: str) -> str | None:
    """Before the last such tag, if there is one."""
    start = max((found.start() for found in _tag(tag).finditer(text)), default=None)
    return None if start is None else text[:start] + addition + text[start:]


def _without(text: str, tag: str, names: Mapping[str, object]) -> str:
    return re.sub(rf"<{tag} id='(?:{'|'.join(names)})'>[^<]*</{tag}>\n", "", text)
