import pytest
from helpers import point_of, request_of

from ol2loop import Amplitude, InputError
from ol2loop._base.memory import available_memory
from ol2loop._plan.estimate import estimate


def test_there_is_no_estimate_for_two_loops_that_would_be_electroweak():
    request = request_of(Amplitude("u d -> u d", order_ew=2, correction="QCD"), 2, "all")
    with pytest.raises(InputError, match="available at one loop only"):
        estimate(request)


@pytest.mark.parametrize(
    ("process", "method", "plan"),
    [("g g -> g g g g g", "virtual", "one loop"), ("g g -> g g g g g g g", "colour_correlations", "the tree")],
)
def test_a_process_that_is_too_large_is_refused_with_its_cost(process, method, plan, monkeypatch, tmp_path):
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path))
    monkeypatch.setenv("OL2LOOP_MEMORY", "0.5")
    amplitude = Amplitude(process)
    with pytest.raises(InputError, match=f"{plan} of .* GB of memory.* s a point, and OL2LOOP_MEMORY allows 0.5 GB"):
        getattr(amplitude, method)(point_of(amplitude))


@pytest.mark.parametrize("text", ["lots", "0", "-1", "nan"])
def test_a_memory_that_is_no_positive_number_is_refused(text, monkeypatch):
    monkeypatch.setenv("OL2LOOP_MEMORY", text)
    with pytest.raises(InputError, match="OL2LOOP_MEMORY must be a positive number"):
        available_memory()
