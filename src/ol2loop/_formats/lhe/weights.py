"""Puts ol2loop's weights into the text of a Les Houches file, in place of any that it has put there before."""

import re
from collections.abc import Mapping

from .hard_process import tag

_PREFIX = "ol2loop_"
_OWN = re.compile(rf"""<(wgt|weight)\s+id\s*=\s*["']{_PREFIX}[^<>]*>[^<]*</\1>\n?""", re.IGNORECASE)
_VERSION = re.compile(r"""\s+version\s*=\s*(?:"[^"]*"|'[^']*')""", re.IGNORECASE)


def header_with_weights(header: str, meanings: Mapping[str, str]) -> str:
    """The header with the weights declared, and with version 3.0, since readers seek weights only from then on."""
    entries = "".join(f"<weight id='{_PREFIX}{name}'>{meaning}</weight>\n" for name, meaning in meanings.items())
    header = tag("LesHouchesEvents").sub(_in_version_3, _OWN.sub("", header))
    block = f"<initrwgt>\n{entries}</initrwgt>\n"
    return (
        _inserted(header, "/initrwgt", entries)
        or _inserted(header, "/header", block)
        or _inserted(header, "init", f"<header>\n{block}</header>\n")
        or header
    )


def event_with_weights(event: str, weights: Mapping[str, float]) -> str:
    """The event with the weights added. An event that is cut off gets none."""
    entries = "".join(f"<wgt id='{_PREFIX}{name}'> {value:+.12e} </wgt>\n" for name, value in weights.items())
    text = _OWN.sub("", event)
    return _inserted(text, "/rwgt", entries) or _inserted(text, "/event", f"<rwgt>\n{entries}</rwgt>\n") or text


def _in_version_3(opening: re.Match[str]) -> str:
    name, attributes = opening[0][: len("<LesHouchesEvents")], opening[0][len("<LesHouchesEvents") :]
    return f'{name} version="3.0"{_VERSION.sub("", attributes)}'


def _inserted(text: str, name: str, addition: str) -> str | None:
    """The text with the addition before the last tag of this name, or None if there is no such tag."""
    start = max((found.start() for found in tag(name).finditer(text)), default=None)
    return None if start is None else text[:start] + addition + text[start:]
