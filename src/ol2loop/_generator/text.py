"""The table as JSON, with a line for each summand."""

import json
from collections.abc import Iterable

from .._model.msbar import Summand, Table


def as_text(table: Table) -> str:
    def block(name: str, items: Iterable[str], brackets: str, indent: str) -> str:
        return f'{indent}"{name}": {brackets[0]}\n' + ",\n".join(items) + f"\n{indent}{brackets[1]}"

    groups = (
        block(group, (block(vertex, map(_row, rows), "[]", "  ") for vertex, rows in vertices.items()), "{}", " ")
        for group, vertices in table.items()
    )
    return "{\n" + ",\n".join([f' "columns": {json.dumps(Summand._fields)}', *groups]) + "\n}\n"


def _row(summand: Summand) -> str:
    colour, lorentz = (" ".join(f"{a}.{b}" for a, b in pairs) for pairs in (summand.colour, summand.lorentz))
    return "   " + json.dumps([*summand[:3], str(summand.value), summand.symbols, colour, lorentz], ensure_ascii=False)
