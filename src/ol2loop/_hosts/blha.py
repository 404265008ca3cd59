"""Answers the orders of the Binoth Les Houches Accord, arXiv:1001.1307 and 1308.3462, in the dialects of the hosts."""

import math
import re
from pathlib import Path

from ol2loop._base.atomic import writing_text
from ol2loop._base.errors import Error, InputError
from ol2loop._base.text import fortran_number, text_lines
from ol2loop._model.particles import CHARGED_LEPTONS, QUARKS, species_of

from .names import REGISTRATION, Value
from .registered import Accord, Type
from .session import Session

_TYPES = {"tree": Type.TREE, "cctree": Type.CC, "sctree_polvect": Type.SCPV, "loop": Type.LOOP}
_TYPES |= {"loopinduced": Type.LOOP2, "loopsq": Type.LOOP2}
_TYPES |= {"ccloopinduced": Type.CC2, "scloopinduced_polvect": Type.SCPV2}
_SCHEMES = {"alpha0": 0, "gmu": 1, "alphagf": 1, "olpdefined": 1, "alphamz": 2, "alpharun": 2}
_WIDTH_SCHEMES = {"complexmass": 1, "complexmassscheme": 1, "fixedwidth": 0, "fixedwidthscheme": 0}
_SQUARES = {"chaveraged": Accord(), "chaveragedsymm": Accord(), "chsummedsymm": Accord(False, False, True)}
_SQUARES |= {"chsummed": Accord(False, False, False)}
_WORDS = {"yes": "1", "true": "1", "no": "0", "false": "0"}
_ONLY = {
    "interfaceversion": ("BLHA1", "BLHA2"),
    "irregularisation": ("CDR", "tHV", "HV"),  # their one-loop results are the same
    "massiveparticlescheme": ("OnShell",),
    "subdividesubprocess": ("no", "false"),
    "debugunstable": ("true", "false"),
    "successivemultiplicities": ("QCD",),
}
_PARAMETERS = {
    "openloopspath": "install_path",
    "openloopspolecheck": "polecheck",
    "openloopsallowedlibs": "allowed_libs",
    "openloopsapproximation": "approx",
    "excludedparticles": "ol2loop_exclude",
    "alphaspower": "coupling_qcd_0",
    "alphapower": "coupling_ew_0",
}


class Order:
    """Answers the lines of one order file. A setting applies to the lines after it.

    The coupling orders and the normalisation last until the end of the file, and all other settings beyond it.
    """

    def __init__(self, session: Session) -> None:
        self._session, self._accord = session, Accord()
        self._amptype: int = Type.LOOP
        self._options: dict[str, Value] = {}
        self.answer_file: str | None = None
        self.refusals: list[str] = []

    def answer(self, line: str) -> str:
        """The line of the contract. An earlier answer, as in a contract that is read again, is replaced."""
        text, mark, comment = line.rstrip().partition("#")
        if not (request := text.partition("|")[0].rstrip()):
            return line.rstrip()
        is_process = _is_process(request)
        try:
            if is_process:
                options = self._session.settings.registration() | self._options
                answer = f" | 1 {self._session.register(request, self._amptype, options, self._accord):4}"
            else:
                self._apply(*request.split(maxsplit=1))
                answer = "      | " + ("Ok" if request.split()[0].lower() == "interfaceversion" else "OK")
        except Error as error:
            self.refusals.append(f"{' '.join(request.split())}: {error}")
            reason = " ".join(re.sub("[#|]", " ", str(error)).split())
            answer = f" | Process not found: {reason}" if is_process else f"      | Error: {reason}"
        return request + answer + (f" {mark}{comment}" if mark else "")

    def _apply(self, given_key: str, text: str = "") -> None:
        key, value, settings = given_key.lower().replace("ization", "isation"), text.lower(), self._session.settings
        match key:
            case "extra" if text:
                self._apply(*text.split(maxsplit=1))
            case "answerfile":
                self.answer_file = text.strip("\"'")
            case "amplitudetype":
                # Hosts get spin correlations from ol_evaluate_sc, so the processes after scTree still get their ids.
                self._amptype = Type.SC if value.startswith("sctree") else 0
                self._amptype = _one_of(given_key, text, _TYPES)
            case "correctiontype":
                is_qcd = _one_of(given_key, text, {"qcd": 1, "ew": 0})
                self._options |= {"coupling_qcd_1": is_qcd, "coupling_ew_1": 1 - is_qcd}
            case "couplingpower":
                group, _, power = " ".join(text.split()).partition(" ")
                self._apply("AlphasPower" if _one_of(given_key, group, {"qcd": 1, "qed": 0}) else "AlphaPower", power)
            case "ewscheme" | "ewrenormalisationscheme" if not value.isdecimal():
                settings.set("ew_scheme", _one_of(given_key, text, _SCHEMES))
            case "widthscheme" | "resonancetreatment":
                settings.set("use_cms", _one_of(given_key, text, _WIDTH_SCHEMES))
            case "matrixelementsquaretype":
                _one_of(given_key, text, dict.fromkeys(_SQUARES, 0))
                self._accord = _SQUARES[value]._replace(is_stripped=self._accord.is_stripped)
            case "operationmode":
                _one_of(given_key, text, {"couplingsstrippedoff": 0})
                self._accord = self._accord._replace(is_stripped=True)
            case "massiveparticles" if text:
                for code in {*QUARKS, *CHARGED_LEPTONS} - set(map(species_of, text.split())):
                    settings.set(f"mass({code})", 0)
            case "massiveparticles" | "extra":
                raise InputError(f"{given_key} lacks its value")
            case "accuracytarget":
                settings.set("hp_loopacc", -math.log10(_fraction(text)))
            case _ if key in _ONLY:
                _one_of(given_key, text, dict.fromkeys(_ONLY[key], 0))
            case _:
                self._set(_PARAMETERS.get(key, given_key), _WORDS.get(value, text))

    def _set(self, key: str, text: str) -> None:
        changes = self._session.settings.changes(key, text)
        self._options |= {name: value for name, value in changes.items() if name in REGISTRATION}
        self._session.settings.store({name: value for name, value in changes.items() if name not in REGISTRATION})


def answer_file(session: Session, path: str) -> None:
    """Writes the contract over the order, or to its AnswerFile. Raises afterwards if a line was refused."""
    with text_lines(path) as lines:
        requests = list(lines)
    if any(line.lstrip().startswith("<") or "\0" in line for line in requests):
        raise InputError(f"{path} is no order file")
    order = Order(session)
    answers = [order.answer(line) + "\n" for line in requests]
    if not any(map(_is_process, requests)):
        raise InputError(f"{path} is no order file: it lists no process")
    if order.answer_file or answers != requests:  # a contract that holds may be read-only
        with writing_text(Path(order.answer_file or path)) as file:
            file.writelines(answers)
    if order.refusals:
        more = f" (and {len(order.refusals) - 1} more; see the contract)" if len(order.refusals) > 1 else ""
        raise InputError(f"{path}: {order.refusals[0]}{more}")


def _is_process(line: str) -> bool:
    return bool(re.match(r"(?i)(?!\s*extra)[^#|]*[>→]", line))


def _one_of(key: str, text: str, choices: dict[str, int] | dict[str, Type]) -> int:
    for choice, value in choices.items():
        if choice.lower() == text.lower():
            return value
    raise InputError(f"ol2loop does not have {key} {text}, only {', '.join(choices)}")


def _fraction(text: str) -> float:
    try:
        if 0 < (number := fortran_number(text)) < 1:
            return number
    except ValueError:
        pass
    raise InputError(f"an accuracy is a number between 0 and 1, not {text!r}")
