"""The models, by the names that users give."""

from . import heft, standard_model

MODELS = {"sm": standard_model.standard_model, "heft": heft.heft}
