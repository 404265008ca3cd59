"""The particles and vertices that FeynGraph builds graphs from. A particle's name is its code."""

from functools import cache
from itertools import combinations_with_replacement

import feyngraph
import numpy as np

from . import rules
from .process import (
    GHOST,
    GLUON,
    HIGGS,
    QUARKS,
    SCALARS,
    VECTORS,
    Setup,
    W,
    anti,
    doublet,
    is_boson,
    is_fermion,
    physical,
)


@cache
def model(setup: Setup) -> feyngraph.Model:
    """The Standard Model with the particles that can occur. It needs no electroweak ghosts, as it has no weak loops."""
    external = {abs(code) for code in setup.legs}
    bosons = [code for code in VECTORS + SCALARS if code in external or physical(code) not in setup.exclude]
    flavours = set(filter(is_fermion, external)) | set(setup.loop_fermions)
    if W in bosons:
        flavours = {member for code in flavours for member in doublet(code)}
    found = feyngraph.Model.empty()
    for code in (*bosons, GHOST, *sorted(flavours)):
        # FeynGraph 0.1.0b4 mixes up the arguments spin, colour and code. Only the code matters, so all three get it.
        found.add_particle(str(code), str(anti(code)), code, code, code, "", "", "straight", not is_boson(code))
    for codes in _strong_vertices(flavours) + _electroweak_vertices(setup, bosons, flavours):
        partners = [-1] * len(codes) if is_boson(codes[-1]) else [-1, 2, 1]
        order = {"QCD" if codes[0] == GLUON else "QED": len(codes) - 2}
        found.add_vertex(str(codes), [str(code) for code in codes], partners, order)
    for gluons in (2, 3, 4) if setup.model == "heft" else ():
        names = [str(GLUON)] * gluons + [str(HIGGS)]
        found.add_vertex(str(names), names, [-1] * len(names), {"QCD": gluons, "QED": 1, "HIG": 1})
    return found


def _strong_vertices(flavours: set[int]) -> list[list[int]]:
    return [[GLUON] * 3, [GLUON] * 4, *([GLUON, -code, code] for code in (GHOST, *sorted(flavours & set(QUARKS))))]


def _electroweak_vertices(setup: Setup, bosons: list[int], flavours: set[int]) -> list[list[int]]:
    """The sets of particles whose Feynman rule is more than a rounding error."""
    fields = sorted({*bosons, *map(anti, bosons)} - {GLUON}, key=rules.place_in_vertex)
    candidates = [list(codes) for legs in (3, 4) for codes in combinations_with_replacement(fields, legs)]
    pairs = [(barred, code) for code in sorted(flavours) for barred in doublet(code) if barred in flavours]
    candidates += [[boson, -barred, code] for boson in fields for barred, code in pairs]
    return [codes for codes in candidates if abs(rules.vertex(setup, codes, list(np.eye(4)))[1]).max() > 1e-12]
