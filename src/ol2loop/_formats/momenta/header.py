"""Reads the columns and their unit from titles, comments and header rows such as `n px py pz E m`."""

import re
from typing import NamedTuple

from .cells import error_at, quoted
from .labels import CODE_COLUMN

_COMPONENT = re.compile(r"(?:p_?\d+[_.]?)?(?:(e|energy)|p?[_-]?([xyz]))(?:[_.]?\d+)?")
_OTHER_COLUMN = re.compile(r"n|no|i|index|leg|label|name|particle|id|point|event|weight|m\d*|mass|pt|eta|phi")
_WORD = re.compile(r"\w[\w.+-]*(?<!\.)")
_FILLER = re.compile(r"\b(?:in|and|[kmgt]?ev(?:/c\S?\d?)?)\b")

_UNIT = r"(?<![a-z])(?:[kmt]ev|(?-i:eV))(?![a-z])"
_OTHER_UNIT = re.compile(_UNIT, re.IGNORECASE)
_UNIT_OF_SOMETHING_ELSE = re.compile(
    rf"""(?<![^\W_]) (?<!units\ of\ ) (?<!unit\ =\ ) (?<!unit:\ )  # but not "in units of 1 MeV"
      \d+ (?:e\d+)? \.? [\s_~-]* {_UNIT}  # 13 TeV, m_e = 0.511 MeV
    | {_UNIT} [])]? \s* [=:] \s* \d[\d.]* \s* (?:$|[,;])  # sqrt(s) [TeV] = 13
    | {_UNIT} [\s-] scale
    | {_UNIT} \s* (?:to|->) \s* GeV
    | converted \s from \s {_UNIT}""",
    re.IGNORECASE | re.VERBOSE,
)


class Columns(NamedTuple):
    """The layout of the rows, as a header gives it. Without one it is E, px, py, pz."""

    components: tuple[int, ...] = (0, 1, 2, 3)
    """The columns of E, px, py and pz, for one leg or for each leg in turn."""
    names: tuple[str, ...] = ()
    """The names of all columns. There are none if the header is a sentence, which only orders the components."""


def check_unit(text: str, line: int) -> None:
    """Refuses a line that names another unit of energy than GeV."""
    if unit := _OTHER_UNIT.search(text):
        raise error_at(line, f"momenta in {unit[0]}; convert them to GeV, or reword the line if they are in GeV")


def parse_header(text: str, line: int, legs: int) -> Columns | None:
    """The columns that a title or a comment names, if any. One that declares another unit than GeV is refused."""
    if _OTHER_UNIT.search(text):
        check_unit(_UNIT_OF_SOMETHING_ELSE.sub(" ", text), line)
    words = _WORD.findall(_FILLER.sub(" ", text.lower()))
    if "p0" in words:
        words = [{"p0": "e", "p1": "x", "p2": "y", "p3": "z"}.get(word, word) for word in words]
    axes = {at: match[2] or "e" for at, word in enumerate(words) if (match := _COMPONENT.fullmatch(word))}
    others = [word for at, word in enumerate(words) if at not in axes]
    only_names = all(_OTHER_COLUMN.fullmatch(word) or CODE_COLUMN.fullmatch(word) for word in others)
    is_table = only_names or len(words) == sum(bool(cell.strip()) for cell in re.split(r"[,;|\t]", text))
    places = [[at for at in axes if axes[at] == axis] for axis in "exyz"]
    if {len(found) for found in places} not in [{1}, {legs}]:  # each component is named once, or once for each leg
        if only_names and len(words) >= 4:
            raise error_at(line, f"the columns are {quoted(' '.join(words))}; give E, px, py and pz of {legs} legs")
        return None
    if not is_table and max(axes) - min(axes) >= len(axes):  # a sentence must name the components side by side
        return None
    return Columns(tuple(at for leg in zip(*places, strict=True) for at in leg), tuple(words) if is_table else ())
