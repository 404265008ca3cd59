"""Writes both tables anew."""

from ol2loop._renormalisation import msbar_table
from ol2loop._renormalisation.electroweak import table as electroweak_table
from ol2loop._renormalisation.table_format import table_text

from .electroweak import ElectroweakDerivation
from .msbar import derived_table

msbar_table.TABLE_FILE.write_text(table_text(derived_table()), encoding="utf-8")
electroweak_table.TABLE_FILE.write_text(table_text(ElectroweakDerivation().table()), encoding="utf-8")
