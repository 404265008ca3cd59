"""The export of one term to pySecDec."""

import json
import math
import os
from importlib import resources
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from ol2loop._base.atomic import new_folder
from ol2loop._base.checks import whole_number
from ol2loop._base.errors import InputError
from ol2loop._terms.term import Term

from .integrand import parametric_integral


def export_pysecdec(term: Term, folder: str | os.PathLike[str], *, mu: float = 100.0, order: int = 0) -> Path:
    """Writes a folder whose script `integrate.py` integrates one term numerically with pySecDec.

    The script prints the Laurent series of

        ε^eps_power ∫ Π_l [e^(γε) (4π)^-ε mu^(2ε) d^Dq_l/(2π)^D]  U(q) / Π_e D_e.

    Only the script needs pySecDec (Borowka et al., arXiv:1703.09692), and the script does not need ol2loop.

    Args:
        term: A term with one or two loops, in double precision and without a `qtilde2_power`.
        folder: A folder that is new or empty. It is written whole or not at all.
        mu: The renormalisation scale, in GeV.
        order: The last power of ε that is wanted.

    Returns:
        The path of the folder.

    Raises:
        InputError: If an argument is not of that kind, or the folder cannot be written.
    """
    _check_term(term)
    order = whole_number("order", order)
    if isinstance(mu, bool) or not isinstance(mu, Real) or not 0 < float(mu) < math.inf:
        raise InputError(f"mu must be a positive number, not {mu!r}")
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder) or "\0" in str(folder):
        raise InputError(f"folder must be a path, not {folder!r}")
    try:
        with new_folder(Path(folder)) as temporary:
            integral = parametric_integral(term, float(mu))
            content = {"mu": float(mu), "order": order, "eps_power": int(term.eps_power), "integral": integral}
            (temporary / "integrand.json").write_text(json.dumps(content) + "\n")
            (temporary / "integrate.py").write_bytes((resources.files(__package__) / "integrate.py").read_bytes())
    except OSError as error:
        raise InputError(f"cannot write the folder {os.fspath(folder)!r}: {error.strerror}") from None
    return Path(folder)


def _check_term(term: Term) -> None:
    if not isinstance(term, Term):
        raise InputError(f"term must be one ol2loop.Term, not a {type(term).__name__}")
    if term.qtilde2_power:
        raise InputError(f"a term with qtilde2_power={term.qtilde2_power} cannot be exported: it must be 0")
    if not isinstance(term.eps_power, Integral):
        raise InputError(f"the term's eps_power must be an integer, not {term.eps_power!r}")
    fields = {"routing": "i", "offsets": "if", "masses2": "ifc", "powers": "i", "coefficients": "ifc"}
    for name, kinds in fields.items():
        array = getattr(term, name)
        if not (isinstance(array, np.ndarray) and array.dtype.kind in kinds and np.isfinite(array).all()):
            raise InputError(
                f"the term's {name} must be an array of {'integers' if kinds == 'i' else 'finite doubles'}"
            )
    p, n = term.masses2.size, term.coefficients.size
    shapes = [getattr(term, name).shape for name in fields]
    if not p or shapes not in ([(p, loops), (p, 4), (p,), (n, 4 * loops), (n,)] for loops in (1, 2)):
        raise InputError(f"the term's {', '.join(fields)} have shapes that fit neither one loop nor two: {shapes}")
    if (term.powers < 0).any() or (term.masses2.imag > 0).any():
        raise InputError("the term has a negative power or a negative width")
