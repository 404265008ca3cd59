"""Splits a Les Houches file into its events. Many such files are not valid XML, so an XML parser cannot do it."""

import re
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ol2loop._base.errors import InputError

from .hard_process import HardProcess, parse_hard_process, tag

_MAX_HEADER, _MAX_EVENT = 1 << 25, 1 << 22  # characters
_MAX_PIECES = 1 << 20
_MAX_UNREADABLE = 1000  # events in a row
# A mark is a tag or a comment delimiter that decides where events start and end.
_MARK = re.compile(
    r"(<(?:event|header|/?LesHouchesEvents)(?=[\s>])|</(?:event|header|init)\s{0,8}>|<!--|-->)", re.IGNORECASE
)
_LONGEST_MARK = 20
_CLOSERS = {"<header": "</header>", "<!--": "-->"}
_AFTER_EVENT = "<event", "<leshouchesevents", "</leshouchesevents"


class Event(NamedTuple):
    """An event with the text around it, so that the file can be copied without a change."""

    number: int  # counted from 1
    before: str  # the text since the last event
    text: str  # from its opening tag to its closing one, if it has one
    hard_process: HardProcess | str  # a string says why it cannot be read

    @property
    def has_header(self) -> bool:
        """Whether a file's header comes before this event. Where files were joined, several events have one."""
        return self.number == 1 or bool(tag("(?:LesHouchesEvents|init|slha)").search(self.before))

    def card(self) -> str | None:
        """The SLHA parameter card in the header before this event, if there is one."""
        last_file = max((found.end() for found in tag("LesHouchesEvents").finditer(self.before)), default=0)
        start = tag("slha").search(self.before, last_file)
        end = start and tag("/slha").search(self.before, start.end())
        if not start or not end:
            return None
        text = self.before[start.end() : end.start()].replace("<![CDATA[", "").replace("]]>", "")
        return text if re.search("(?i)block", text) else None


class EventFile:
    """Reads events from the blocks of a text, one at a time. `name` stands for the file in messages."""

    def __init__(self, blocks: Iterable[str], name: str) -> None:
        self._blocks, self.name = blocks, name
        self.trailer = ""

    def events(self) -> Iterator[Event]:
        """Yields all events, also unreadable ones. After the last, `trailer` holds the rest of the file."""
        unreadable = size = 0  # the latest unreadable events in a row, and their characters
        for number, (before, text) in enumerate(self._texts(), 1):
            try:
                parsed: HardProcess | str = parse_hard_process(text)
                unreadable = size = 0
            except InputError as error:
                parsed = str(error)
                unreadable += 1
                size += len(before) + len(text)
            if unreadable > _MAX_UNREADABLE or (unreadable > 1 and size > 2 * _MAX_EVENT):
                raise InputError(f"{self.name} has {unreadable:,} unreadable events in a row; event {number}: {parsed}")
            yield Event(number, before, text, parsed)

    def _texts(self) -> Iterator[tuple[str, str]]:
        """Yields the text before each event, and the text of the event."""
        count = 0
        before = ""
        pieces: list[str] = []  # the text since an event last started or ended
        size = 0  # the characters in the pieces
        in_event = False
        has_ended = False  # whether the closing tag of the file has come since the last event
        closers: set[str] = set()  # the marks that would close the open headers and comments
        for mark, piece in _pieces(self._blocks):
            if in_event and mark in _AFTER_EVENT:  # the event is cut off
                yield before, "".join(pieces)
                pieces, size = [], 0
                in_event = False
            if mark == "<event" and not closers:
                count += 1
                before = "".join(pieces)
                pieces, size = [], 0
                in_event, has_ended = True, False
            pieces.append(piece)
            size += len(piece)
            limit = _MAX_EVENT if in_event else _MAX_HEADER
            if size > limit:
                raise InputError(f"{self.name} goes on for over {limit:,} characters {_place(count, in_event)}")
            if len(pieces) > _MAX_PIECES:
                raise InputError(f"{self.name} has far too many tags {_place(count, in_event)}")
            if in_event and mark == "</event>":
                yield before, "".join(pieces)
                pieces, size = [], 0
                in_event = False
            elif mark and not in_event:
                # A header or comment may quote an event. If one is left open, the end of <init> closes it.
                if mark in _CLOSERS:
                    closers.add(_CLOSERS[mark])
                elif mark == "</init>":
                    closers.clear()
                else:
                    closers.discard(mark)
                if mark == "</leshouchesevents" and not closers:
                    has_ended = True
        if not count:
            raise InputError(f"{self.name} holds no event: is it a Les Houches file?")
        if in_event:
            yield before, "".join(pieces)
            return
        self.trailer = "".join(pieces)
        if closers and tag("event").search(self.trailer) and not has_ended:
            raise InputError(f"{self.name} lacks {min(closers)} after event {count}, which hides the later events")
        if not has_ended:
            warnings.warn(
                f"{self.name} ends after event {count} without its closing tag: it may be cut off", stacklevel=1
            )


def _place(count: int, in_event: bool) -> str:
    if in_event:
        return f"in event {count}"
    return f"after event {count}" if count else "without an event"


def _pieces(blocks: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yields the whole text in pairs (mark, piece), where each mark is a piece of its own.

    `mark` is then its spelling in lower case and without blanks. For any other piece it is "".
    """
    rest = ""
    for block in blocks:
        *parts, rest = _MARK.split(rest + block)
        for text, mark in zip(parts[::2], parts[1::2], strict=True):
            yield "", text
            yield "".join(mark.lower().split()), mark
        # The end of a block waits for the next one, since it may hold the start of a mark.
        yield "", rest[:-_LONGEST_MARK]
        rest = rest[-_LONGEST_MARK:]
    yield "", rest
