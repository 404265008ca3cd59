"""The options that the commands share."""

import argparse
import re

import numpy as np
from numpy.typing import NDArray

from .._amplitude import Amplitude
from .._errors import InputError
from .._formats.momenta import read_momenta
from .._model.parameters import EW_SCHEMES, Parameters


def add_amplitude_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("process", help='in quotes, by name or PDG code: "g g -> t t~", "21 21 -> 6 -6"')
    parser.add_argument("--json", action="store_true", help="print JSON Lines and nothing else")
    add = parser.add_argument_group("diagrams").add_argument
    add("--order-ew", type=int, metavar="N", help="the power of alpha in the squared Born (default: the lowest)")
    add("--correction", metavar="QCD|QED", help="default: QCD if a leg has colour")
    lists = {
        "--loop-fermions": "the flavours on closed loops (default: the quarks; for QED the charged leptons too)",
        "--exclude": "particles to ban from all internal lines",
    }
    for name, text in lists.items():
        add(name, nargs="*", action="extend", metavar="PARTICLE", help=text)
    add = parser.add_argument_group("parameters, with OpenLoops' defaults").add_argument
    add("--alpha-s", type=number, metavar="X")
    add("--alpha", type=number, metavar="X", help="such as 1/128 (default: from the scheme)")
    add("--ew-scheme", choices=EW_SCHEMES)
    add("--mu", type=number, metavar="GEV", help="the renormalisation scale")
    for kind, plural in (("mass", "masses"), ("width", "widths")):
        add(f"--{kind}", f"--{plural}", dest=plural, nargs="+", action="extend", metavar="PARTICLE=GEV")


def add_point_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("points").add_argument
    add("--points", type=int, metavar="N", help="how many uniform random points (default: 1)")
    add("--seed", type=int, metavar="N", help="default: 1")
    add("--sqrt-s", type=number, metavar="GEV", help="default: 1000; a decay has its own mass")
    add("--momenta", metavar="FILE", help="read the points instead: E px py pz, a leg a line; - is standard input")


def number(text: str) -> float:
    numerator, _, denominator = text.partition("/")
    try:
        return float(numerator) / float(denominator or 1)
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number") from None


def amplitude_of(options: argparse.Namespace) -> Amplitude:
    given = {name: getattr(options, name) for name in ("alpha_s", "alpha", "mu", "ew_scheme")}
    given |= {"masses": _by_particle(options.masses, "--mass"), "widths": _by_particle(options.widths, "--width")}
    return Amplitude(
        options.process,
        Parameters.from_dict({name: value for name, value in given.items() if value is not None}),
        order_ew=options.order_ew,
        correction=options.correction,
        loop_fermions=None if options.loop_fermions is None else _items(options.loop_fermions),
        exclude=_items(options.exclude),
    )


def points_of(options: argparse.Namespace, amplitude: Amplitude) -> NDArray[np.float64]:
    random = {"count": options.points, "sqrt_s": options.sqrt_s, "seed": options.seed}
    given = {name: value for name, value in random.items() if value is not None}
    if options.momenta is None:
        if options.points is not None and options.points < 1:
            raise InputError(f"--points must be 1 or more, not {options.points}")
        return amplitude.random_points(**{"count": 1, "seed": 1} | given)
    if given:
        raise InputError("--momenta gives the points, so it cannot go with --points, --seed or --sqrt-s")
    return amplitude._checked(read_momenta(options.momenta, len(amplitude._process.fields)))


def _items(words: list[str] | None) -> list[str]:
    return re.findall(r"[^\s,]+", " ".join(words or ()))


def _by_particle(words: list[str] | None, option: str) -> dict[str, float]:
    values = {}
    for item in _items(words):
        try:
            particle, value = re.split("[=:]", item)
            values[particle] = number(value)
        except (ValueError, argparse.ArgumentTypeError):
            raise InputError(f"{option} takes PARTICLE=GEV, such as t=172.5 or 6=172.5, not {item!r}") from None
    return values
