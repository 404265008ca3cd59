"""The C library has no circles, and shares its names of the scales with Python."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from ol2loop._hosts.names import SCALES
from ol2loop._hosts.settings import Settings

HOST = Path(__file__).parents[2] / "host"


def test_no_files_of_the_library_call_each_other_in_a_circle():
    macros = {"CALL;": "enter(); leave();", "CHANGE(": "begin_change(); end_change(); ask("}
    texts = {path.name: re.sub(r"(?s)/\*.*?\*/", "", path.read_text()) for path in HOST.glob("*.c")}
    definitions = r"(?m)^(?!static|typedef)\w[\w *]*?\b(\w+)\([^;{]*\) \{"
    homes = {function: name for name, text in texts.items() for function in re.findall(definitions, text)}
    calls = {}
    for name, text in texts.items():
        for macro, expansion in macros.items():
            text = text.replace(macro, expansion)
        calls[name] = {homes[function] for function in re.findall(r"(\w+)\(", text) if function in homes} - {name}
    assert calls["processes.c"] >= {"errors.c", "python.c", "scales.c"}
    assert set(TopologicalSorter(calls).static_order()) == set(texts)


@pytest.mark.parametrize("key", [key for key, fields in SCALES.items() if fields != ("alpha",)])
def test_the_library_sets_a_scale_as_python_does(ol, key):
    settings, names = Settings(), ("alpha_s", "muren", "mureg")
    ol.start()
    ol.setparameter_double(key.upper(), 0.25)
    settings.set(key, 0.25)
    assert [ol.get(name) for name in names] == [settings.get(name) for name in names]
    assert ol.get(key) == 0.25
