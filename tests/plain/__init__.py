"""A slow and plain evaluation of QED and QCD corrections, one diagram at a time, to test ol2loop against.

It shares no code and no method with ol2loop, and must stay that way.
"""

from .counterterms import one_loop_with_counterterm, tree_with_counterterm, tree_with_two_counterterms
from .evaluate import checksum, count, tree
from .probes import checksum_of
from .process import Setup
from .terms import fingerprint_of, is_same_term, sample_of_terms

__all__ = [
    "Setup",
    "checksum",
    "checksum_of",
    "count",
    "fingerprint_of",
    "is_same_term",
    "one_loop_with_counterterm",
    "sample_of_terms",
    "tree",
    "tree_with_counterterm",
    "tree_with_two_counterterms",
]
