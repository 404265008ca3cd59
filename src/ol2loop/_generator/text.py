"""A table as JSON, with a line for each row."""

import json
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

Row = tuple[object, ...]


def as_text(table: Mapping[str, Mapping[str, Sequence[Row]]]) -> str:
    def block(name: str, items: Iterable[str], brackets: str, indent: str) -> str:
        return f'{indent}"{name}": {brackets[0]}\n' + ",\n".join(items) + f"\n{indent}{brackets[1]}"

    sections = (
        block(section, (block(name, map(_line, rows), "[]", "  ") for name, rows in lists.items()), "{}", " ")
        for section, lists in table.items()
    )
    return "{\n" + ",\n".join(sections) + "\n}\n"


def _line(row: Row) -> str:
    def cell(value: object) -> object:
        if isinstance(value, tuple):
            return " ".join(f"{a}.{b}" for a, b in value)
        return str(value) if isinstance(value, Fraction) else value

    return "   " + json.dumps(list(map(cell, row)), ensure_ascii=False)
