"""Checks the labels beside the momenta. They never reorder legs, so any that contradict the process are refused."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ol2loop._base.errors import InputError
from ol2loop._model.particles import code_of, name_of

from .cells import error_at, looks_numeric, quoted, to_number

CODE_COLUMN = re.compile(r"(?:pdg[_-]?(?:id|code)?|pid|flavou?r)[_.]?\d*")
_CODE_OR_COUNT_COLUMNS = ("id", "particle", "label", "name")
_INTEGER = re.compile(r"-?\d{1,9}")


class Label(NamedTuple):
    """What a row says beside its momenta."""

    line: int
    number: int | None
    """The last integer before the momenta, as in `p2`."""
    words: list[str]
    """The words that are names of particles."""
    codes: list[str]
    """The numbers in columns that hold PDG codes."""
    code_or_count: int | None
    """A number that may be a PDG code or may count the rows, as in `21:` or in an `id` column."""


def read_label(line: int, before: list[str], after: list[str], by_column: Iterable[tuple[str, str]]) -> Label:
    """Collects a label from the cells before and after the momenta, and from pairs (column name, cell)."""
    numbers = [(column, cell) for column, cell in by_column if looks_numeric(cell)]
    codes = [cell for column, cell in numbers if CODE_COLUMN.fullmatch(column.lower())]
    unsure = [cell for column, cell in numbers if column in _CODE_OR_COUNT_COLUMNS and _INTEGER.fullmatch(cell)]
    indices = _INTEGER.findall(" ".join(before))
    return Label(
        line,
        number=int(indices[-1]) if indices else None,
        words=[cell for cell in before + after if not looks_numeric(cell) and _code(cell) is not None],
        codes=[f"{to_number(cell, line):.0f}" for cell in codes],
        code_or_count=int(unsure[0]) if unsure else None,
    )


def check_point(labels: list[Label], particles: Sequence[int]) -> None:
    """Checks the labels of a point: one for each leg, or one for a line that holds them all."""
    legs = range(len(particles))
    indices = [label.number for label in labels if label.number is not None]
    in_order = [leg + 1 for leg in legs]
    if sorted(indices) == in_order and indices != in_order:
        raise error_at(labels[0].line, f"the legs are numbered {indices}; list them in the order of the process")
    unsure = {label.code_or_count for label in labels if label.code_or_count is not None}
    are_codes = bool(unsure) and max(unsure) - min(unsure) >= len(unsure)  # a count has no holes
    for leg, label in enumerate(labels):
        more_codes = [str(label.code_or_count)] if are_codes else []
        for names in label.words, label.codes, more_codes:
            if len(names) == len(legs):  # the whole process
                _check_names(zip(legs, names, strict=True), label.line, particles)
            elif len(labels) > 1:
                _check_names([(leg, name) for name in names], label.line, particles)


def _check_names(names: Iterable[tuple[int, str]], line: int, particles: Sequence[int]) -> None:
    for leg, name in names:
        if (code := _code(name)) is not None and code != particles[leg]:
            raise error_at(
                line,
                f"{quoted(name)} names the particle {name_of(code)}, but leg {leg + 1} of the process is"
                f" {name_of(particles[leg])}; list the legs as {' '.join(map(name_of, particles))}, or relabel them",
            )


@lru_cache(maxsize=1024)
def _code(name: str) -> int | None:
    try:
        return code_of(name)
    except InputError:
        return None
