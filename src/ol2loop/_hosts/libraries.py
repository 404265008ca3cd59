"""Reads the info files of OpenLoops' process libraries.

A channel is OpenLoops' word for one entry of such a library. Only the names of the channels are needed, as ol2loop
makes the amplitudes itself.
"""

import glob
import re
from pathlib import Path
from typing import NamedTuple

from ol2loop._base.errors import InputError
from ol2loop._base.text import text_lines
from ol2loop._model.particles import anti

_FERMIONS = {"ne": 12, "nm": 14, "nl": 16, "e": 11, "m": 13, "l": 15, "u": 2, "c": 4, "t": 6, "d": 1, "s": 3, "b": 5}
_CODES = {"h": 25, "a": 22, "z": 23, "w": -24, "g": 21} | _FERMIONS
_PARTICLE = rf"({'|'.join(sorted(_CODES, key=len, reverse=True))})(x?)"
_CHANNEL = re.compile(rf"(?P<library>.+)_(?P<name>(?:{_PARTICLE})+)_(?P<number>\d+)(?:\[(?P<order>[\d, ]+)\])?")


class Info(NamedTuple):
    loops_spec: str
    channels: list[tuple[str, int, dict[str, str]]]
    mappings: dict[str, str]
    condmappings: dict[str, tuple[str, list[list[str]]]]


def read_info(library: str, folder: str) -> Info:
    pattern = re.compile(rf"libopenloops_{re.escape(library)}_([tlsp]+)\.info")
    found = [
        path for path in Path(folder).glob(f"libopenloops_{glob.escape(library)}_*") if pattern.fullmatch(path.name)
    ]
    if len(found) != 1:
        raise InputError(
            f"{folder} has {len(found)} info files of the library {library!r}; ol2loop needs no libraries, so register "
            f'its processes directly, as in "u u~ -> e- e+"'
        )
    info = Info(found[0].stem.rpartition("_")[2], [], {}, {})
    with text_lines(found[0]) as lines:
        for words in (line.partition("#")[0].split() for line in lines):
            if len(words) >= 3 and words[0] == library:
                fields = dict(word.partition("=")[::2] for word in words[2:])
                if "map" in fields:
                    info.mappings[words[1]] = fields["map"]
                elif "condmap" in fields:
                    info.condmappings[words[1]] = fields.pop("condmap"), list(map(list, fields.items()))
                elif words[2].isdecimal():
                    del fields[words[2]]
                    info.channels.append((words[1], int(words[2]), {"Type": info.loops_spec} | fields))
    info.channels.sort(key=lambda channel: (channel[2]["Type"], *channel[:2]))
    return info


def process_of_channel(text: str, folder: str) -> tuple[str, dict[str, float | str]]:
    """The process, and the model and coupling orders of a channel such as "eett_eexttxg_1[2,1,3,4,5]"."""
    if not (match := _CHANNEL.fullmatch(text.strip())):
        raise InputError(f'a process has an arrow, as in "g g -> t t~"; {text!r} has none')
    codes = [anti(_CODES[name]) if bar else _CODES[name] for name, bar in re.findall(_PARTICLE, match["name"])]
    order = [int(leg) - 1 for leg in re.findall(r"\d+", match["order"])] if match["order"] else range(len(codes))
    if sorted(order) != list(range(len(codes))):
        raise InputError(f"[{match['order']}] is no permutation of the {len(codes)} legs of {text}")
    legs = [codes[leg] if place < 2 else anti(codes[leg]) for place, leg in enumerate(order)]
    for name, number, fields in read_info(match["library"], folder).channels:
        if (name, number) == (match["name"], int(match["number"])):
            if not (powers := re.fullmatch(r"(\d+),(\d+)", fields.get("EW", ""))) or "APPROX" in fields:
                raise InputError(f"{text} has no EW order in its info file, or is an approximation")
            options: dict[str, float | str] = {"coupling_ew_0": float(powers[1]), "coupling_ew_1": float(powers[2])}
            options["model"] = "heft" if fields.get("MODEL") == "heft" else "sm"
            # The power of α_s is what tells an effective Born, or closed quark loops, from the other diagrams.
            strong = re.fullmatch(r"(\d+),\d+", fields.get("QCD", ""))
            if strong and (options["model"] == "heft" or fields["Type"] == "ls"):
                options["coupling_qcd_0"] = float(strong[1])
            return " ".join(map(str, [*legs[:2], "->", *legs[2:]])), options
    raise InputError(f"the library {match['library']} has no channel {match['name']} number {match['number']}")
