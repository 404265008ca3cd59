from .._model.msbar import TABLE_FILE
from .derivation import VERTICES, Derivation
from .text import as_text

derived = {group: Derivation(group) for group in VERTICES}
table = {group: {vertex: derived[group].of(vertex) for vertex in vertices} for group, vertices in VERTICES.items()}
TABLE_FILE.write_text(as_text(table), encoding="utf-8")
