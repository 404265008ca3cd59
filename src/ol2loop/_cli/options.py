"""The options that the commands share."""

import argparse
import math
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._amplitude import Amplitude
from .._errors import InputError
from .._formats.momenta import read_momenta
from .._model.card import read_card
from .._model.parameters import EW_SCHEMES, Parameters
from .._model.particles import species_of
from .._model.process import Process

PARTS = ("irreducible", "reducible", "all")
_OPTIONAL = "reduction", "scalars", "target_accuracy", "threads"  # not every command has them


def add_amplitude_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("process", help='in quotes, by name or PDG code: "g g -> t t~", "21 21 -> 6 -6"')
    add_model_options(parser)


def add_model_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON Lines and nothing else")
    add = parser.add_argument_group("diagrams").add_argument
    add("--order-ew", type=int, metavar="N", help="the power of alpha in the squared Born (default: the lowest)")
    add("--correction", metavar="QCD|QED|EW", help="default: QCD if a leg has colour")
    lists = {
        "--loop-fermions": "the flavours on closed loops (default: quarks; for QED charged leptons too; for EW all)",
        "--exclude": "particles to ban from all internal lines",
    }
    for name, text in lists.items():
        add(name, nargs="*", action="extend", metavar="PARTICLE", help=text)
    add = parser.add_argument_group("parameters, with OpenLoops' defaults").add_argument
    add("--card", metavar="FILE", help="an SLHA parameter card, which the other options override")
    add("--alpha-s", type=number, metavar="X")
    add("--alpha", type=number, metavar="X", help="such as 1/128 (default: from the scheme)")
    add("--alpha-mz", type=number, metavar="X", help="alpha(MZ), which electroweak loops also need in alpha0")
    add("--ew-scheme", choices=EW_SCHEMES)
    add("--mu", type=number, metavar="GEV", help="the renormalisation scale")
    add("--ckm", type=complex, nargs=9, metavar="V", help="Vud Vus Vub Vcd ... Vtb; put a negative complex one in ( )")
    for kind, plural in (("mass", "masses"), ("width", "widths")):
        add(f"--{kind}", f"--{plural}", dest=plural, nargs="+", action="extend", metavar="PARTICLE=GEV")


def add_integral_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("one-loop integrals").add_argument
    add("--reduction", choices=("recursive", "collier", "on-the-fly"), help="of tensor integrals (default: recursive)")
    add("--scalars", choices=("collier", "oneloop"), help="the scalar integrals of our own reductions")
    text = "a point that misses it is redone in other ways; none turns that off (default: 1e-8)"
    add("--target-accuracy", type=_number_or_none, default=argparse.SUPPRESS, metavar="X", help=text)


def add_thread_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, metavar="N", help="default: OL2LOOP_THREADS, OMP_NUM_THREADS, all cores")


def add_point_options(parser: argparse.ArgumentParser, count: int = 1) -> None:
    add = parser.add_argument_group("points").add_argument
    add("--points", type=int, metavar="N", help=f"how many random points (default: {count})")
    add("--seed", type=int, metavar="N", help="default: 1")
    add("--sqrt-s", type=number, metavar="GEV", help="default: 1000; a decay has its own mass")
    add("--momenta", metavar="FILE", help="read the points instead: E px py pz, a leg a line; - is standard input")


def number(text: str) -> float:
    numerator, _, denominator = text.partition("/")
    try:
        return float(numerator) / float(denominator or 1)
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number") from None


def _number_or_none(text: str) -> float | None:
    return None if text.lower() == "none" else number(text)


def amplitude_of(options: argparse.Namespace) -> Amplitude:
    return amplitude_from(options, {} if options.card is None else read_card(options.card), options.process)


def parameters_from(options: argparse.Namespace, card: dict[str, Any], stable: Iterable[int] = ()) -> Parameters:
    """The options override the card. Its widths are not for `stable` particles, nor for those that lose their mass."""
    given = {name: getattr(options, name) for name in ("alpha_s", "alpha", "alpha_mz", "mu", "ew_scheme", "ckm")}
    masses, widths = _by_particle(options.masses, "--mass"), _by_particle(options.widths, "--width")
    no_width = {*map(abs, stable), *(code for code, mass in masses.items() if not mass)}
    arguments = {name: value for name, value in card.items() if name != "alpha" or options.ew_scheme is None}
    arguments["masses"] = card.get("masses", {}) | masses
    arguments["widths"] = {code: x for code, x in card.get("widths", {}).items() if code not in no_width} | widths
    return Parameters(**arguments | {name: value for name, value in given.items() if value is not None})


def amplitude_from(options: argparse.Namespace, card: dict[str, Any], process: str) -> Amplitude:
    return Amplitude(
        process,
        parameters_from(options, card, Process.parse(process).fields),
        order_ew=options.order_ew,
        correction=options.correction,
        loop_fermions=None if options.loop_fermions is None else _items(options.loop_fermions),
        exclude=_items(options.exclude),
        **{name: getattr(options, name) for name in _OPTIONAL if name in options},
    )


def points_of(options: argparse.Namespace, amplitude: Amplitude, *, seed_is_free: bool = False) -> NDArray[np.float64]:
    """The seed is free where it serves more than the points."""
    random = {"count": options.points, "sqrt_s": options.sqrt_s, "seed": options.seed}
    given = {name: value for name, value in random.items() if value is not None}
    if options.momenta is None:
        if options.points is not None and options.points < 1:
            raise InputError(f"--points must be 1 or more, not {options.points}")
        if options.sqrt_s:
            warn_of_fixed_energy(options, amplitude)
        return amplitude.random_points(**{"count": 1, "seed": 1} | given)
    if given.keys() - ({"seed"} if seed_is_free else set()):
        raise InputError("--momenta gives the points, so it cannot go with --points, --seed or --sqrt-s")
    return read_momenta(options.momenta, amplitude._process.incoming + amplitude._process.outgoing)


def warn_of_fixed_energy(options: argparse.Namespace, amplitude: Amplitude) -> None:
    if not math.isclose(sqrt_s := amplitude._energy(options.sqrt_s), options.sqrt_s):
        warnings.warn(f"--sqrt-s is not used: the masses of {amplitude.process} fix it at {sqrt_s:g} GeV", stacklevel=1)


def check_output(options: argparse.Namespace) -> None:
    inputs = [getattr(options, name, None) for name in ("card", "momenta", "file")]
    with suppress(OSError):
        if options.output and any(Path(options.output).samefile(path) for path in inputs if path):
            raise InputError(f"--output would overwrite {options.output}, which is being read")


def _items(words: list[str] | None) -> list[str]:
    return re.findall(r"[^\s,]+", " ".join(words or ()))


def _by_particle(words: list[str] | None, option: str) -> dict[int, float]:
    values: dict[int, float] = {}
    for item in _items(words):
        try:
            particle, text = re.split("[=:]", item)
            value = number(text)
        except (ValueError, argparse.ArgumentTypeError):
            raise InputError(f"{option} takes PARTICLE=GEV, such as t=172.5 or 6=172.5, not {item!r}") from None
        if values.setdefault(code := species_of(particle), value) != value:
            raise InputError(f"{option} gives {particle} twice, as {values[code]} and {value}")
    return values
