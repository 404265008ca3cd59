import pytest
from helpers import request_of

from ol2loop import Amplitude, InputError
from ol2loop._plan.estimate import estimate


def test_there_is_no_estimate_for_two_loops_that_would_be_electroweak():
    request = request_of(Amplitude("u d -> u d", order_ew=2, correction="QCD"), 2, "all")
    with pytest.raises(InputError, match="available at one loop only"):
        estimate(request)
