"""Reads the hard process of one Les Houches event.

An event starts with the line NUP IDPRUP XWGTUP SCALUP AQEDUP AQCDUP. Each particle then has a line with 13 numbers: its
PDG code, status, two mothers, two colours, px, py, pz, E, mass, lifetime and spin (hep-ph/0609017).
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._base.text import fortran_number

_BEAM, _INCOMING, _OUTGOING, _RESONANCE = -9, -1, 1, 2  # the values of a particle's status, ISTUP
_MAX_PARTICLES = 500  # MAXNUP of the accord
_COMMENT = re.compile(r"<!--[^<]*?-->")
# Where generators put the renormalisation scale, and its power there: version 3.0, Sherpa and MadGraph.
_SCALES = (
    (re.compile(r"""<scales\s[^<>]*?\bmur\s*=\s*["']([^"'<>]*)""", re.IGNORECASE), 1),
    (re.compile(r"""<event\s[^<>]*?\bmur2\s*=\s*["']([^"'<>]*)""", re.IGNORECASE), 2),
    (re.compile(r"<rscale>\s*\d+\s+([^\s<]+)", re.IGNORECASE), 1),
)


class HardProcess(NamedTuple):
    """The legs of an event, incoming ones first, with its weight, scale and α_s. Momenta are (E, px, py, pz)."""

    incoming: tuple[int, ...]
    outgoing: tuple[int, ...]
    momenta: Floats
    masses: Floats
    resonances: frozenset[tuple[int, int]]
    """For each resonance, the bit mask of the legs that it decays to, and its positive PDG code."""
    weight: float
    scale: float
    alpha_s: float

    @property
    def process(self) -> str:
        return " ".join(map(str, (*self.incoming, "->", *self.outgoing)))


@cache
def tag(name: str) -> re.Pattern[str]:
    """The pattern of a tag with any attributes. A closing tag has a name such as "/event"."""
    return re.compile(rf"<{name}(?:\s[^<>]*)?>", re.IGNORECASE)


def parse_hard_process(text: str) -> HardProcess:
    """Reads the text of an event, from <event> to </event>. An `InputError` says why that cannot be done."""
    if not tag("/event").search(text):
        raise InputError("it is cut off before </event>")
    text = _COMMENT.sub("", text)
    body = text.partition(">")[2].partition("<")[0]
    rows = [words for line in body.split("\n") if line and (words := line.partition("#")[0].split())]
    count, _, weight, scale, _, alpha_s = _numbers(rows[0] if rows else [], 6, "its first line")
    is_possible = 0 < count < len(rows) and count.is_integer()
    # Generators may add lines of their own. One with 13 numbers would be a particle too many.
    if not is_possible or (count + 1 < len(rows) and len(rows[int(count) + 1]) == 13):
        raise InputError(f"it announces {count:g} particles, and has {len(rows) - 1} lines for them")
    if count > _MAX_PARTICLES:
        raise InputError(f"it has over {_MAX_PARTICLES} particles")
    table = np.array([_numbers(rows[index], 13, f"particle {index}") for index in range(1, int(count) + 1)])
    if (table[:, :3] % 1).any():
        raise InputError("a particle's code, status or mother is no whole number")
    codes, states, mothers = ([*map(int, column)] for column in table[:, :3].T.tolist())

    def ancestors(index: int) -> Iterator[int]:
        """Follows the first mothers of a particle back to an incoming leg or a beam."""
        seen = {index}
        while states[index] != _INCOMING:
            index = mothers[index] - 1
            if not 0 <= index < count or index in seen:
                return
            seen.add(index)
            yield index

    incoming = [index for index, state in enumerate(states) if state == _INCOMING]
    finals = {index: list(ancestors(index)) for index, state in enumerate(states) if state == _OUTGOING}
    # Remnants, and photons that a beam has radiated, take no part in the hard process.
    outgoing = [index for index, line in finals.items() if all(states[each] != _BEAM for each in line)]
    masks: dict[int, int] = {}  # for each resonance, the legs that descend from it
    for leg, index in enumerate(outgoing, len(incoming)):
        masks |= {each: masks.get(each, 0) | 1 << leg for each in finals[index] if states[each] == _RESONANCE}
    legs = table[incoming + outgoing]
    return HardProcess(
        tuple(codes[index] for index in incoming),
        tuple(codes[index] for index in outgoing),
        legs[:, [9, 6, 7, 8]],
        legs[:, 10],
        frozenset((mask, abs(codes[index])) for index, mask in masks.items() if mask.bit_count() > 1),
        weight,
        _renormalisation_scale(text) or scale,
        alpha_s,
    )


def _renormalisation_scale(text: str) -> float | None:
    """The scale that a generator has added to the event. SCALUP is often that of the shower instead."""
    for pattern, power in _SCALES:
        with suppress(ValueError):
            if (found := pattern.search(text)) and (value := fortran_number(found[1])) > 0:
                return math.pow(value, 1 / power)
    return None


def _numbers(words: list[str], count: int, what: str) -> list[float]:
    if len(words) < count:
        raise InputError(f"{what} has {len(words)} numbers, and needs {count}")
    try:
        return list(map(fortran_number, words[:count]))
    except ValueError:
        raise InputError(f"{what} holds something that is no finite number") from None
