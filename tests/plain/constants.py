"""MS-bar constants in Feynman gauge, in units of g²/(16π²) a loop, as {(loops, power of 1/ε): value}.

The renormalisation constants are those of Chetyrkin, hep-ph/0405193, as FeynCalc's two-loop examples quote them. The
rational terms come from a separate derivation, with FeynGraph's diagrams and no code of ol2loop.
"""

from fractions import Fraction as F


def product(*factors):
    """Π (1 + δZ)^power - 1, for pairs (δZ, power)."""
    first = sum(power * z[1, 1] for z, power in factors)
    logarithm = sum(power * (z[2, 2] - z[1, 1] ** 2 / 2) for z, power in factors)
    return {(1, 1): first, (2, 2): logarithm + first**2 / 2, (2, 1): sum(power * z[2, 1] for z, power in factors)}


def renormalisation_constants(cf, ca, t):
    b0, b1 = (11 * ca - 4 * t) / 3, 34 * ca**2 / 3 - 20 * ca * t / 3 - 4 * cf * t
    rows = {
        "quark": (-cf, cf * (cf / 2 + ca), cf * (3 * cf / 4 - 17 * ca / 4 + t)),
        "gluon": ((5 * ca - 4 * t) / 3, ca * (20 * t - 25 * ca) / 12, 23 * ca**2 / 8 - 5 * ca * t / 2 - 2 * cf * t),
        "ghost": (ca / 2, ca * (t / 2 - ca), 49 * ca**2 / 48 - 5 * ca * t / 12),
        "mass": (-3 * cf, cf * (9 * cf / 2 + 11 * ca / 2 - 2 * t), cf * (5 * t / 3 - 3 * cf / 4 - 97 * ca / 12)),
        "coupling": (-b0 / 2, 3 * b0**2 / 8, -b1 / 4),
    }
    return {name: dict(zip([(1, 1), (2, 2), (2, 1)], row, strict=True)) for name, row in rows.items()}


def uv_terms(cf, ca, t):
    """A quark line has i (P p̸ + M m), a gluon i (P p p + g (G p² + H m²)) and a ghost i P p². The others multiply the
    tree vertex."""
    z = renormalisation_constants(cf, ca, t)
    quark, gluon, ghost, mass, coupling = z.values()
    return {
        "quark P": quark,
        "quark M": {key: -value for key, value in product((quark, 1), (mass, 1)).items()},
        "gluon P": gluon,
        "gluon G": {key: -value for key, value in gluon.items()},
        "ghost P": ghost,
        "photon vertex": quark,
        "quark vertex": product((coupling, 1), (quark, 1), (gluon, F(1, 2))),
        "ghost vertex": product((coupling, 1), (ghost, 1), (gluon, F(1, 2))),
        "three gluons": product((coupling, 1), (gluon, F(3, 2))),
        "four gluons": product((coupling, 2), (gluon, 2)),
    }


def rational_terms(cf, ca, t):
    """In "gluon H", T m² stands for the sum over flavours."""
    rows = {
        "quark P": (
            -cf,
            cf * (11 * cf / 6 + 71 * ca / 36 - 7 * t / 9),
            cf * (43 * cf / 36 - 1087 * ca / 216 + 59 * t / 54),
        ),
        "quark M": (2 * cf, cf * (3 * t - 14 * cf - 19 * ca / 4), cf * (cf + 199 * ca / 24 - 11 * t / 6)),
        "gluon P": (
            -ca / 3,
            -109 * ca**2 / 36 - ca * t / 9 + 2 * cf * t / 3,
            1211 * ca**2 / 864 + 217 * ca * t / 108 - 71 * cf * t / 18,
        ),
        "gluon G": (
            ca / 2 + 2 * t / 3,
            97 * ca**2 / 36 - 13 * ca * t / 18 - 2 * cf * t / 3,
            -541 * ca**2 / 432 - 193 * ca * t / 108 + 109 * cf * t / 36,
        ),
        "gluon H": (-4 * t, t * (7 * ca + 6 * cf), t * (7 * cf - 13 * ca / 6)),
        "ghost P": (0, -19 * ca**2 / 36 + 7 * ca * t / 18, 10 * ca**2 / 27 - 17 * ca * t / 108),
        "photon vertex": (
            -2 * cf,
            cf * (8 * cf / 3 + 59 * ca / 18 - 11 * t / 9),
            cf * (109 * cf / 18 - 763 * ca / 108 + 55 * t / 54),
        ),
        "quark vertex": (
            -2 * cf,
            8 * cf**2 / 3 + 49 * cf * ca / 9 + 115 * ca**2 / 144 + ca * t / 9 - 11 * cf * t / 9,
            109 * cf**2 / 18 - 563 * cf * ca / 54 + 829 * ca**2 / 864 - 7 * ca * t / 27 + 55 * cf * t / 54,
        ),
        "ghost vertex": (-ca / 4, 107 * ca**2 / 144 - ca * t / 36, -107 * ca**2 / 432 - 19 * ca * t / 216),
        "three gluons": (
            -11 * ca / 12 - 4 * t / 3,
            -5 * ca**2 / 8 + 8 * ca * t / 3 + 4 * cf * t / 3,
            145 * ca**2 / 288 + 25 * ca * t / 9 - 119 * cf * t / 36,
        ),
    }
    return {name: dict(zip([(1, 0), (2, 1), (2, 0)], row, strict=True)) for name, row in rows.items()}


def four_gluon_terms(n, nf):
    """i g² Σ [Tr(1234) + Tr(4321)] [A g13 g24 + B (g12 g34 + g14 g23)] + δ12 δ34 [C g12 g34 + E (g13 g24 + g14 g23)],
    summed over three orders. The tree has A = 4 and B = -2."""
    rows = {
        "A": (
            -16 * n / 3 - 10 * nf / 3,
            647 * n**2 / 72 + 107 * n * nf / 9 - 2 - 2 * nf / n,
            -421 * n**2 / 1728 + 409 * n * nf / 108 + F(167, 48) + 43 * nf / (12 * n),
        ),
        "B": (
            7 * n / 3 + 2 * nf,
            -241 * n**2 / 72 - 61 * n * nf / 9 + 1 + nf / n,
            857 * n**2 / 1728 - 1037 * n * nf / 432 - F(167, 96) - 17 * nf / (12 * n),
        ),
        "C": (F(-1, 3), 79 * n / 48, -571 * n / 1152 + 53 * nf / 144),
        "E": (F(-1, 3), 43 * n / 48 + nf / 4, 233 * n / 288 + 23 * nf / 144),
    }
    return {name: dict(zip([(1, 0), (2, 1), (2, 0)], row, strict=True)) for name, row in rows.items()}
