"""Exact momenta and wave functions, from their textbook formulas."""

from collections.abc import Iterator, Sequence

from ol2loop._base.arithmetic import Context, Number
from ol2loop._plan.program.program import States, Wave

Vector = list[Number]


def exact_momenta(
    point: Sequence[Sequence[float]], masses: Sequence[float], incoming: int, mp: Context
) -> list[Vector]:
    """Puts the momenta on their mass shells and makes them balance, to the precision of `mp`.

    Each step of Newton's method takes the least relative change of the components that meets the linearised conditions.
    """
    momenta = [list(map(mp.mpf, p)) for p in point]
    signs = [1 if leg < incoming else -1 for leg in range(len(momenta))]
    for _ in range(max(mp.prec // 40, 3)):
        # Each condition is a row: its derivatives by the logarithms of the components, and then its violation.
        conditions = []
        for leg, (p, mass) in enumerate(zip(momenta, masses, strict=True)):
            shell = mp.fdot(p[1:], p[1:]) + mp.mpf(mass) ** 2
            slopes = [2 * p[0] ** 2, *(-2 * x**2 for x in p[1:])]
            conditions.append([0] * 4 * leg + slopes + [0] * 4 * (len(momenta) - 1 - leg) + [p[0] ** 2 - shell])
        for mu in range(4):
            slopes = [
                sign * p[nu] if nu == mu else 0 for sign, p in zip(signs, momenta, strict=True) for nu in range(4)
            ]
            conditions.append([*slopes, mp.fsum(slopes)])
        *change, _ = _least_solution(conditions, mp)
        momenta = [[x - x * change[4 * leg + mu] for mu, x in enumerate(p)] for leg, p in enumerate(momenta)]
    return momenta


def _least_solution(rows: list[Vector], mp: Context) -> Vector:
    """The shortest x with row[:-1]·x = row[-1] for all rows, by Gram-Schmidt. One entry without meaning follows it.

    Rows that depend on earlier ones are passed over.
    """
    basis: list[Vector] = []
    for row in rows:
        before = mp.fdot(row[:-1], row[:-1])
        for unit in basis:
            overlap = mp.fdot(row[:-1], unit[:-1])
            row = [x - overlap * u for x, u in zip(row, unit, strict=True)]
        if (after := mp.fdot(row[:-1], row[:-1])) > 1e-20 * before:
            basis.append([x / mp.sqrt(after) for x in row])
    return [mp.fdot((unit[-1], unit[k]) for unit in basis) for k in range(len(rows[0]))]


def wave_function(
    p: Vector, mass: float, wave: Wave, basis: States, states: range, *, is_outgoing: bool, mp: Context
) -> Iterator[Number]:
    """The real numbers that the instruction `WaveFunction` writes."""
    if wave is Wave.SCALAR:
        yield mp.one
        return
    theta, phi = mp.atan2(mp.hypot(p[1], p[2]), p[3]), mp.atan2(p[2], p[1])
    for state in states:
        helicity = (1, 1 if basis is States.REAL else -1, 0)[state]
        if wave is Wave.VECTOR:
            components = _polarisation(p, mass, theta, phi, helicity, mp)[0 if mass else 1 :]
        else:
            components = _spinor(p, mass, theta, phi, helicity, mp, is_barred=wave is Wave.BARRED_SPINOR)
        for z in map(mp.mpc, components):
            if basis is States.HELICITY:
                yield from (z.real, -z.imag if is_outgoing else z.imag)
            else:
                yield z.real if not helicity else mp.sqrt(2) * (z.imag if state else z.real)


def _polarisation(p: Vector, mass: float, theta: Number, phi: Number, helicity: int, mp: Context) -> Vector:
    """The polarisation vector: ε± = (∓e_θ - i e_φ)/√2, and ε0 = (|p|, E p/|p|)/m."""
    cos, sin = mp.cos, mp.sin
    if not helicity:
        direction = sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta)
        return [mp.norm(p[1:]) / mass, *(p[0] * x / mass for x in direction)]
    e_theta, e_phi = (0, cos(theta) * cos(phi), cos(theta) * sin(phi), -sin(theta)), (0, -sin(phi), cos(phi), 0)
    return [(-helicity * a - mp.j * b) / mp.sqrt(2) for a, b in zip(e_theta, e_phi, strict=True)]


def _spinor(
    p: Vector, mass: float, theta: Number, phi: Number, helicity: int, mp: Context, *, is_barred: bool
) -> Vector:
    """The helicity spinor u, or γ⁰u. It is built in the chiral basis, and returned in that of `_model/dirac.py`."""
    cosine, sine = mp.cos(theta / 2), mp.sin(theta / 2)
    xi = (cosine, mp.expj(phi) * sine) if helicity > 0 else (-mp.expj(-phi) * sine, cosine)
    large = mp.sqrt(p[0] + mp.norm(p[1:]))
    left, right = (
        [size * x / mp.sqrt(2) for x in xi] for size in (mass / large, large)[:: -helicity if is_barred else helicity]
    )
    return [left[0] - right[1], -mp.j * (left[0] + right[1]), left[1] + right[0], -mp.j * (left[1] - right[0])]
