"""Measured values, in GeV, from the Review of Particle Physics of 2024 (Navas et al., Phys. Rev. D 110, 030001).

The masses of the five lighter quarks are the MS-bar ones that it lists. The Higgs width is the Standard Model's, which
the measurement agrees with but knows only to 50%.
"""

from .particles import HIGGS, W, Z

MASSES = {
    **{1: 4.70e-3, 2: 2.16e-3, 3: 93.5e-3, 4: 1.2730, 5: 4.183, 6: 172.57},
    **{11: 0.51099895e-3, 13: 0.1056583755, 15: 1.77693},
    **{Z: 91.1880, W: 80.3692, HIGGS: 125.20},
}
EFFECTIVE_MASSES = {1: 0.068, 2: 0.068}  # with these, one loop of quarks gives the hadronic part of Δα
WIDTHS = {6: 1.42, Z: 2.4955, W: 2.085, HIGGS: 4.1e-3}
COUPLINGS = {
    "alpha_s": 0.1180,
    "alpha_s_flavours": 5,
    "mu": MASSES[Z],
    "fermi_constant": 1.1663788e-5,
    "alpha_mz": 1 / (137.035999 * (1 - 0.03150 - 0.02783)),  # with Δα of the leptons and of the hadrons
}
