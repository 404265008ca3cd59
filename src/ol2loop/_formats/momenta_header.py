"""Header rows, such as `n px py pz E m`, that say which column holds which component."""

import re
from typing import NamedTuple

from .momenta_cells import error_at, quoted

_COMPONENT = re.compile(r"(?:p_?\d+[_.]?)?(?:(e|energy)|p?[_-]?([xyz]))(?:[_.]?\d+)?")
_OTHER_COLUMN = re.compile(r"n|no|i|index|leg|label|name|particle|p?id|pdg|point|event|weight|m\d*|mass|pt|eta|phi")
_OTHER_UNIT = re.compile(r"\b[kMT]?eV\b")


class Columns(NamedTuple):
    components: tuple[int, ...] = (0, 1, 2, 3)
    """Where E, px, py and pz stand, for one leg or for each in turn."""
    width: int | None = None
    """How many columns are named; None if the header is a sentence, which gives only the components' order."""


def check_unit(text: str, line: int) -> None:
    if unit := _OTHER_UNIT.search(text):
        raise error_at(line, f"momenta in {unit[0]}; convert them to GeV")


def parse_header(text: str, line: int, legs: int) -> Columns | None:
    """The columns that the text names, or None if it is a title or a remark."""
    words = re.findall(r"\w[\w.+-]*(?<!\.)", re.sub(r"\b(?:in|and|[kmgt]?ev(?:/c\S?\d?)?)\b", " ", text.lower()))
    if "p0" in words:
        words = [{"p0": "e", "p1": "x", "p2": "y", "p3": "z"}.get(word, word) for word in words]
    axes = {at: match[2] or "e" for at, word in enumerate(words) if (match := _COMPONENT.fullmatch(word))}
    only_names = all(at in axes or _OTHER_COLUMN.fullmatch(word) for at, word in enumerate(words))
    is_table = only_names or len(words) == sum(bool(cell.strip()) for cell in re.split(r"[,;|\t]", text))
    places = [[at for at in axes if axes[at] == axis] for axis in "exyz"]
    if {len(found) for found in places} not in [{1}, {legs}]:
        if only_names and len(words) >= 4:
            raise error_at(line, f"the columns are {quoted(' '.join(words))}; give E, px, py and pz of {legs} legs")
        return None
    if not is_table and max(axes) - min(axes) >= len(axes):
        return None
    check_unit(re.sub(r"\d\s*\w?eV", "", text), line)  # "13 TeV" is a collider's energy, not the columns' unit
    return Columns(tuple(at for leg in zip(*places, strict=True) for at in leg), len(words) if is_table else None)
