"""Splits a Les Houches file into its events. Many such files are not XML, so no XML parser would do."""

import re
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ol2loop._base.errors import InputError

from .legs import Legs, parse_legs, tag

_MAX_HEADER, _MAX_EVENT = 1 << 25, 1 << 22  # characters
_MAX_PIECES = 1 << 20
_MAX_UNREADABLE = 1000  # events in a row
_MARK = re.compile(
    r"(<(?:event|header|/?LesHouchesEvents)(?=[\s>])|</(?:event|header|init)\s{0,8}>|<!--|-->)", re.IGNORECASE
)
_LONGEST_MARK = 20
_CLOSERS = {"<header": "</header>", "<!--": "-->"}
_AFTER_EVENT = "<event", "<leshouchesevents", "</leshouchesevents"


class Event(NamedTuple):
    number: int  # from 1
    before: str  # the text since the last event
    text: str  # from its opening tag to its closing one, if it has one
    legs: Legs | str  # or why they cannot be read

    @property
    def has_header(self) -> bool:
        """Whether a file starts before it. Several do where files were joined."""
        return self.number == 1 or bool(tag("(?:LesHouchesEvents|init|slha)").search(self.before))

    def card(self) -> str | None:
        """The parameter card in the header before it, if there is one."""
        last_file = max((found.end() for found in tag("LesHouchesEvents").finditer(self.before)), default=0)
        start = tag("slha").search(self.before, last_file)
        if not (start and (end := tag("/slha").search(self.before, start.end()))):
            return None
        text = self.before[start.end() : end.start()].replace("<![CDATA[", "").replace("]]>", "")
        return text if re.search("(?i)block", text) else None


class EventFile:
    def __init__(self, blocks: Iterable[str], name: str) -> None:
        self._blocks, self.name, self.trailer = blocks, name, ""

    def events(self) -> Iterator[Event]:
        """After the last, `trailer` holds the rest of the file."""
        unreadable = size = 0
        for number, (before, text) in enumerate(self._texts(), 1):
            try:
                legs: Legs | str = parse_legs(text)
                unreadable = size = 0
            except InputError as error:
                legs, unreadable, size = str(error), unreadable + 1, size + len(before) + len(text)
            if unreadable > _MAX_UNREADABLE or (unreadable > 1 and size > 2 * _MAX_EVENT):
                raise InputError(f"{self.name} has {unreadable:,} unreadable events in a row; event {number}: {legs}")
            yield Event(number, before, text, legs)

    def _texts(self) -> Iterator[tuple[str, str]]:
        """What comes before each event, and the event."""
        count, before, is_open, is_over = 0, "", False, False
        pieces, size, closers = list[str](), 0, set[str]()
        for mark, piece in _pieces(self._blocks):
            if is_open and mark in _AFTER_EVENT:  # it is cut off
                yield before, "".join(pieces)
                pieces, size, is_open = [], 0, False
            if mark == "<event" and not closers:
                count, before, is_open, is_over = count + 1, "".join(pieces), True, False
                pieces, size = [], 0
            pieces.append(piece)
            if (size := size + len(piece)) > (limit := _MAX_EVENT if is_open else _MAX_HEADER):
                raise InputError(f"{self.name} goes on for over {limit:,} characters {_place(count, is_open=is_open)}")
            if len(pieces) > _MAX_PIECES:
                raise InputError(f"{self.name} has far too many tags {_place(count, is_open=is_open)}")
            if is_open and mark == "</event>":
                yield before, "".join(pieces)
                pieces, size, is_open = [], 0, False
            elif mark and not is_open:
                # A header or comment may quote an event. Where one is left open, the end of <init> closes it.
                closers = closers | {_CLOSERS[mark]} if mark in _CLOSERS else closers - {mark}
                closers = set() if mark == "</init>" else closers
                is_over = is_over or (mark == "</leshouchesevents" and not closers)
        if not count:
            raise InputError(f"{self.name} holds no event: is it a Les Houches file?")
        if is_open:
            yield before, "".join(pieces)
            return
        self.trailer = "".join(pieces)
        if closers and tag("event").search(self.trailer) and not is_over:
            raise InputError(f"{self.name} lacks {min(closers)} after event {count}, which hides the later events")
        if not is_over:
            warnings.warn(
                f"{self.name} ends after event {count} without its closing tag: it may be cut off", stacklevel=1
            )


def _place(count: int, *, is_open: bool) -> str:
    return f"in event {count}" if is_open else f"after event {count}" if count else "without an event"


def _pieces(blocks: Iterable[str]) -> Iterator[tuple[str, str]]:
    """All of the text, with each mark as a piece of its own. Beside that is its standard spelling, or else ""."""
    rest = ""
    for block in blocks:
        *parts, rest = _MARK.split(rest + block)
        for text, mark in zip(parts[::2], parts[1::2], strict=True):
            yield "", text
            yield "".join(mark.lower().split()), mark
        yield "", rest[:-_LONGEST_MARK]
        rest = rest[-_LONGEST_MARK:]
    yield "", rest
