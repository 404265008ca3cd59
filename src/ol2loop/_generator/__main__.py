from ol2loop._renormalisation import msbar
from ol2loop._renormalisation.electroweak import table

from .derivation import VERTICES, Derivation
from .electroweak import ElectroweakDerivation
from .text import as_text

derived = {group: Derivation(group) for group in VERTICES}
groups = {group: {vertex: derived[group].of(vertex) for vertex in vertices} for group, vertices in VERTICES.items()}
msbar.TABLE_FILE.write_text(as_text(groups), encoding="utf-8")
table.TABLE_FILE.write_text(as_text(ElectroweakDerivation().table()), encoding="utf-8")
