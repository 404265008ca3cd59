"""What was given is remembered; measured values; cards."""

import json
import math
import pickle
import shlex

import pytest
from helpers import DATA, approx, point_of

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._cli.main import main

CARD = "Block MASS\n 6 173\n 23 91.1876\n 24 80.385\nBlock SMINPUTS\n 1 {}\n 2 1.2e-5\nDECAY 6 1.5\n"
FROM_FERMI = math.sqrt(2) * 1.2e-5 * 80.385**2 * (1 - (80.385 / 91.1876) ** 2) / math.pi
DIFFERENT = [
    Parameters(),
    Parameters(widths={23: 0}),
    Parameters(masses={11: 0}),
    Parameters(alpha=Parameters().alpha),
    Parameters(alpha=Parameters().alpha, ew_scheme="Gmu"),
    Parameters(yukawas={5: 0}),
    Parameters(yukawas={5: 2.8}),
    Parameters(yukawas={5: 2.8}, yukawa_scales={5: 0}),
    Parameters(yukawa_scales={6: 100}),
    Parameters(mass_scales={6: 100}),
    Parameters(mass_scales={6: 100}, yukawa_scales={6: 0}),
    Parameters(lambda_hhh=0),
    Parameters(fermi_constant=1.2e-5),
    Parameters.measured(),
]


@pytest.fixture
def card(tmp_path):
    def write(text):
        (tmp_path / "card.dat").write_text(text)
        return tmp_path / "card.dat"

    return write


@pytest.fixture
def printed(capsys):
    def run(line):
        assert main(shlex.split(line)) == 0
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("parameters", DIFFERENT)
def test_every_copy_remembers_what_was_given(parameters):
    stored = json.loads(json.dumps(parameters.as_dict()))
    assert stored["alpha"] == parameters.alpha
    for copy in Parameters.from_dict(stored), eval(repr(parameters)), pickle.loads(pickle.dumps(parameters)):
        assert [each for each in DIFFERENT if each == copy] == [parameters]


def test_an_alpha_that_is_changed_in_a_dictionary_is_used():
    assert Parameters.from_dict(Parameters().as_dict() | {"alpha": 0.01}).alpha == 0.01


def test_stored_parameters_of_the_first_version_keep_their_meaning():
    header = json.loads((DATA / "scans-v1" / "pole-yukawa" / "scan.json").read_text())
    stored = Parameters.from_dict(header["settings"]["amplitude"]["parameters"])
    assert stored.yukawa_scales == {5: 0}
    assert Amplitude("e- e+ -> mu- mu+", stored).parameters == stored


def test_measured_parameters_take_overrides():
    measured, changed = Parameters.measured(), Parameters.measured(masses={"t": 0, 5: 4.75}, alpha_s=0.13)
    assert all(measured.masses.values()) and measured.widths[6]
    assert round(1 / measured.alpha_mz, 2) == 128.91
    assert changed.masses == measured.masses | {6: 0, 5: 4.75}
    assert (changed.widths, changed.alpha_s) == (measured.widths | {6: 0}, 0.13)


@pytest.mark.parametrize(
    ("inverse", "scheme"), [(127.934, "alphaMZ"), (round(1 / FROM_FERMI, 3), "Gmu"), (137.036, "alpha0")]
)
def test_a_card_has_the_scheme_that_its_alpha_fits(card, inverse, scheme):
    from_card = Amplitude("Z -> ve ve~", Parameters.from_card(card(CARD.format(inverse))))
    given = Parameters(alpha=1 / inverse, ew_scheme=scheme, masses={6: 173, 24: 80.385}, widths={6: 1.5})
    point = point_of(from_card)
    assert from_card.virtual(point).finite == Amplitude("Z -> ve ve~", given).virtual(point).finite


def test_another_scheme_takes_its_input_from_the_card(card, printed):
    path = card(CARD.format(127.934))
    alphas = {"Gmu": FROM_FERMI, "alphaMZ": 1 / 127.934, "alpha0": 1 / 137.035999074}
    for scheme, alpha in alphas.items():
        parameters = Parameters.from_card(path, ew_scheme=scheme)
        assert (parameters.alpha, parameters.alpha_mz) == approx((alpha, 1 / 127.934), rel=1e-14)
        assert f"1/{1 / alpha:.6g} ({scheme})" in printed(
            f"eval 'Z -> u u~' --loops 0 --card {path} --ew-scheme {scheme}"
        )


def test_another_alpha_does_not_inherit_the_scheme_of_the_card(card):
    amplitude = Amplitude("Z -> ve ve~", Parameters.from_card(card(CARD.format(127.934)), alpha=1 / 137))
    with pytest.raises(InputError, match="ew_scheme"):
        amplitude.virtual(point_of(amplitude))


def test_an_automatic_width_counts_as_not_given(printed):
    path = DATA / "auto-width.dat"
    assert bound_of(Amplitude("g g -> t W- b~", Parameters.from_card(path))).definition.peaks
    assert Amplitude("g g -> W+ W- b b~", Parameters.from_card(path)).parameters.widths[6] == 1.42
    assert "widths: t 1.5, Z 2.44;" in printed(f"eval 'u u~ -> d d~' --loops 0 --card {path} --width t=1.5")


@pytest.mark.parametrize(
    "extra", ["XSECTION 1.3E+04 2212 2212 2 6 -6\n 0 0 0 1.0 1.0 0 8.3E+02 x 1\n", "decay 25 auto@NLO"]
)
def test_what_a_card_says_beyond_parameters_is_passed_over(card, extra):
    text = "Block MASS\n 6 173\n"
    assert Parameters.from_card(card(text + extra)) == Parameters(masses={6: 173})


def test_the_entry_of_an_antiparticle_is_used_or_refused(card):
    assert Parameters.from_card(card("Block MASS\n -6 150\nDECAY -24 2\n")) == Parameters(
        masses={6: 150}, widths={24: 2}
    )
    with pytest.raises(InputError, match="entry 6 of MASS again"):
        Parameters.from_card(card("Block MASS\n 6 173\n -6 150\n"))


def test_the_heading_shows_what_is_in_use(printed):
    heading = printed("eval 'e- e+ -> b b~' --loops 0 --measured --alpha-s-flavours 3 --yukawa b=2.8")
    for words in "(3 flavours)", "(Gmu)", "b 4.183", "Z 2.4955", "b 2.8 (MS-bar at mu)":
        assert words in heading
    assert "widths: Z 2.4955;" in printed("eval 'e- e+ -> mu- mu+' --loops 0")
    assert "QED corrections" in printed("two-loop 'W+ -> e+ ve'")


@pytest.mark.parametrize(
    "text",
    [
        'Block,MASS,\n6,173.5,"# top, on shell"\nDECAY,23,2.5\n',
        "Block;MASS;\n6;173,5;\nDECAY;23;2,5E+00\n",
        'Block,MASS,\n6,"173,5",\nDECAY,23,"2,5"\n',
        '"Block MASS"\n"6 173,5"\n"DECAY 23 2,5"\n',
    ],
)
def test_a_card_from_a_spreadsheet_reads_like_a_clean_one(card, text):
    assert Parameters.from_card(card(text)) == Parameters(masses={6: 173.5}, widths={23: 2.5})


@pytest.mark.parametrize("parameters", [Parameters(), Parameters(alpha=0.01), Parameters.measured()], ids=range(3))
def test_the_dictionary_of_parameters_holds_keyword_arguments(parameters):
    assert Parameters(**parameters.as_dict()) == parameters
