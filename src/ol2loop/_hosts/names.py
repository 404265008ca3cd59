"""OpenLoops' parameters: their names, defaults and aliases, and which of them ol2loop follows."""

import re

from ol2loop._model.inputs import FERMI_CONSTANT, FIXED_ALPHAS
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import CHARGED_LEPTONS, GLUON, NEUTRINOS, PHOTON, QUARKS

Value = float | str
PARAMETERS = Parameters()
CKM = [[f"{down}{up}" for down in "dsb"] for up in "uct"]

PER_POINT: dict[str, Value] = {
    **{"alpha_s": PARAMETERS.alpha_s, "muren": PARAMETERS.mu, "mureg": PARAMETERS.mu, "fact_uv": 1, "fact_ir": 1},
    **dict.fromkeys(("pole_uv", "pole_ir1", "pole_ir2", "polenorm", "truepoles", "minnf_alphasrun"), 0),
    **dict.fromkeys(("ct_on", "r2_on", "ir_on", "out_symmetry", "stability_kill"), 1),
    "stability_kill2": 10,
}
"""Tasks take these with each point."""

FOR_EW_LOOPS: dict[str, Value] = {"photon_selfenergy": 1, "nfa": 5, "qedreg_on": 0, "qedmassreg_on": 0}
"""Electroweak loops refuse any other value."""

PHOTON_SWITCHES: dict[str, Value] = {"all_photons_dimreg": 0, "onshell_photons_lsz": 1, "offshell_photons_lsz": 1}

MODEL: dict[str, Value] = {
    **{f"mass({code})": mass for code, mass in PARAMETERS.masses.items()},
    **{f"width({code})": width for code, width in PARAMETERS.widths.items()},
    **{f"yuk({code})": mass for code, mass in PARAMETERS.yukawas.items()},
    **{f"lambday({code})": 0 for code in PARAMETERS.yukawas},
    **{f"lambdam({code})": 0 for code in QUARKS},
    **{f"vckm{entry}": float(i == j) for i, row in enumerate(CKM) for j, entry in enumerate(row)},
    **{f"vckmi{entry}": 0 for row in CKM for entry in row},
    **{"ew_scheme": 1, "sw2": 0.2226265156438724, "use_cms": 1, "nf": 6, "ckmorder": 0, "model": "sm", "hp_loopacc": 8},
    **{"ioperator_mode": 0, "ew_renorm_scheme": 1, "lambda_hhh": 1},
    **FOR_EW_LOOPS,
    **PHOTON_SWITCHES,
}
"""Tasks are bound anew when one of these changes."""

BORN_AND_INCREASE = "coupling_ew_0", "coupling_qcd_0", "coupling_ew_1", "coupling_qcd_1"
REGISTRATION: dict[str, Value] = {
    **dict.fromkeys((*BORN_AND_INCREASE, "loop_order_ew", "loop_order_qcd"), -1),
    **dict.fromkeys(("ol2loop_correction", "ol2loop_exclude", "ol2loop_loop_fermions"), ""),
    "add_associated_ew": 0,
}

OTHERS: dict[str, Value] = {
    **{"gmu": FERMI_CONSTANT, "alpha_qed_0": FIXED_ALPHAS["alpha0"], "alpha_qed_mz": FIXED_ALPHAS["alphaMZ"]},
    **{"freeyuk_on": 0, "verbose": 0, "expert_mode": 0},
}

FOR_EXPERTS: dict[str, Value] = {"stability_mode": 11, "redlib1": 1, "redlib2": 7, "redlib3": 5, "redlib_qp": 5}
_SWITCHES = """
    no_splash nosplash splash stability_log preset auto_preset do_not_stop me_cache use_coli_cache wf_v_select
    redlib redlibs hp_switch hp_fake_trig hp_alloc_mode hp_step_thres hp_gamma_trig hp_automerge hp_irtri_trig
    hp_ir_trig ir_hacks use_bubble_vertex bubble_vertex sync_qp_kinematics hel_mem_opt hel_mem_opt_switch deviation_mode
    scaling_mode scalefactor rescalefactor polescale olmode max_point maxpoint max_rank maxrank se_integral_switch
    psp_cleaning psp_cleaning_hardness cll_tenred cll_channels cll_log cll_pvthr cll_accthr cll_mode3thr no_collier_stop
    ti_os_thresh olo_verbose olo_unit cuttools_idig cuttools_scaloop cuttools_rootsvalue cuttools_limitvalue
    opp_threshold dd_red_mode dd_c_threshold dd_d_threshold write_psp write_points write_parameters parameters_write
    ol_params_verbose parameters_verbose ti_monitor timonitor check_poles apicheck check_collection flavour_mapping"""
INERT: dict[str, Value] = {
    **dict.fromkeys([*_SWITCHES.split(), "ew_renorm"], 0),
    **dict.fromkeys(("install_path", "allowed_libs", "stability_logdir", "tmp_dir"), ""),
    **{"psp_tolerance": 1e-9, "hp_mode": 1, "stability_triggerratio": 0.2, "stability_unstable": 0.01},
    "welcome_length": 700,
    **FOR_EXPERTS,
}
"""These are stored, but cannot change a result."""

_ONES = """last_switch fermion_loops nonfermion_loops tp_on qcd_renorm hqq_left hqq_right
    lambda_hhhh lambda_hww lambda_hzz kappa_hhhh kappa_hww kappa_hzz"""
_ZEROS = "leading_colour qed select_ew check_ward_tree check_ward_loop"
FIXED: dict[str, Value] = {
    **dict.fromkeys(_ONES.split(), 1),
    **dict.fromkeys(_ZEROS.split(), 0),
    **{f"yukw({code})": 0 for code in QUARKS[3:]},
    **{f"{kind}({code})": 0 for kind in ("mass", "width", "yuk") for code in (*NEUTRINOS, GLUON, PHOTON)},
    **{"nc": 3, "approx": "", "shopping_list": ""},
}
"""These keep their defaults, as any other value asks for something that ol2loop does not have."""

DEFAULTS = PER_POINT | MODEL | REGISTRATION | OTHERS | INERT | FIXED
OF_OTHER_MODELS = re.compile(
    r"(mass|width)\(3[567]\)|[rw]?m(hh|a0|hp)|tan_?b|sin_?ba|lambda5|[xy]_width|w[xy]|(theta_)?cabi(bbo)?"
    r"|(hpo)?(vev|kap(ww|zz)|a?eps[wza]\w+)|vckm(diag|all)"
)

CHOICES = {
    **dict.fromkeys(("polenorm", "iop_on", "ct_on", "r2_on", "out_symmetry", "freeyuk_on", *PHOTON_SWITCHES), (0, 1)),
    **dict.fromkeys(("truepoles", "ioperator_mode", "ir_on", "use_cms"), (0, 1, 2)),
    **dict.fromkeys(("ew_scheme", "ew_renorm_scheme"), (0, 1, 2, 20, 21, 22)),
    **{"ckmorder": tuple(range(4)), "nf": tuple(range(7)), "minnf_alphasrun": tuple(range(7))},
    **dict.fromkeys(
        (*BORN_AND_INCREASE, "order_ew", "order_qcd", "loop_order_ew", "loop_order_qcd"), tuple(range(-1, 11))
    ),
}
POSITIVE = "mu", "muren", "mureg", "fact_uv", "fact_ir", "gmu", "alpha", "alpha_qed_0", "alpha_qed_mz", "hp_loopacc"
MODELS = {"sm": "sm", "smdiag": "sm", "sm_yuksel": "sm", "sm_ckm": "sm_ckm", "smckm": "sm_ckm", "smnondiag": "sm_ckm"}
MODELS |= {"heft": "heft", "sm+ehc": "heft"}
FLAVOURS = {"sm": 6, "heft": 5}
"""The `nf` that goes with each model of `Amplitude`."""
SCHEMES = {
    f"{alpha}_mz_{other}": code + offset
    for code, alpha in enumerate(("alpha0", "gmu", "alphaz"))
    for other, offset in (("mw", 0), ("sw2eff", 20))
}

_SPELLINGS = {
    "alpha_s": "alphas alpha_qcd",
    "alpha": "alpha_qed",
    "mu": "renscale",
    "use_cms": "complex_mass_scheme cms",
    "nf": "n_quarks",
    "nc": "ncolours ncolors",
    "minnf_alphasrun": "nq_nondecoupled nf_alphasrun",
    "truepoles": "polecheck truepoles_on",
    "pole_uv": "pole_uv1",
    "lambda_hhh": "kappa_hhh",
    "ew_scheme": "ewscheme",
    "sw2": "sw2eff sintheta2eff sin_th_2",
    "approx": "approximation",
    "allowed_libs": "allowed_libraries allowedlibs allowedlibraries",
    "shopping_list": "shopping_card ol_shopping",
    "onshell_photons_lsz": "onshell_photon_lsz",
    "offshell_photons_lsz": "offshell_photon_lsz offshell_photons_dimreg offshell_photon_dimreg",
    "all_photons_dimreg": "all_photon_dimreg delta_alphamz_dimreg",
    **{f"lambday({code})": f"muy({code})" for code in PARAMETERS.yukawas},
    "yuk(5)": "yb",
    "yuk(6)": "yt",
    **{f"mass({code})": name for code, name in ((5, "mb"), (6, "mt"), (23, "mz"), (24, "mw"), (25, "mh"))},
    **{f"order_{group}": f"o{group}" for group in ("ew", "qcd")},
    **{f"loop_order_{group}": f"lo{group}" for group in ("ew", "qcd")},
    **{f"coupling_{group}_0": f"coupling_{group}_t coupling_{group}_tree" for group in ("ew", "qcd")},
    **{f"coupling_{group}_1": f"coupling_{group}_l coupling_{group}_loop" for group in ("ew", "qcd")},
}
_ALIASES = {alias: name for name, aliases in _SPELLINGS.items() for alias in aliases.split()}
SCALES = {
    spelling: fields
    for name, fields in {
        **{"alpha_s": ("alpha_s",), "mu": ("muren", "mureg")},
        **{name: (name,) for name in ("muren", "mureg", "alpha")},
    }.items()
    for spelling in (name, *_SPELLINGS.get(name, "").split())
}
"""The names that host/scales.c serves without Python, each with the adjacent fields of `Conventions` it sets."""
_LETTERS = dict(zip("duscbtemlzwh", (*QUARKS, *CHARGED_LEPTONS, 23, 24, 25), strict=True))
_PARTICLES = _LETTERS | {"mu": 13, "tau": 15, "top": 6, "bottom": 5}


def canonical(key: str) -> str:
    """The name under which a parameter is stored, whichever of its spellings the key is."""
    name = "".join(key.lower().split()).replace("yukmass(", "yuk(").replace("yukwidth(", "yukw(")
    particle, _, kind = name.partition("_")
    if particle in _PARTICLES and kind in ("mass", "width", "yuk", "yukw", "lambdam", "lambday"):
        return f"{kind}({_PARTICLES[particle]})"
    if name[:2] in ("rm", "wm") and name[2:] in _LETTERS:
        return f"{'mass' if name[0] == 'r' else 'width'}({_LETTERS[name[2:]]})"
    return _ALIASES.get(name, name)
