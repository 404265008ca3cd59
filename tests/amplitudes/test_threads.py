import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from helpers import coefficients, point_of

from ol2loop import Amplitude, InputError
from ol2loop._base import threads as _threads
from ol2loop._base.threads import in_order
from ol2loop._kernels import evaluator


@pytest.fixture(autouse=True)
def pools(monkeypatch):
    """Even the least work is spread. Gives the sizes of the pools that were started."""
    sizes, pool = [], _threads.ThreadPoolExecutor
    monkeypatch.setattr(_threads, "ThreadPoolExecutor", lambda size: sizes.append(size) or pool(size))
    monkeypatch.setattr(_threads, "_SHORTEST", 1e-9)
    monkeypatch.setattr(evaluator, "_OPERATIONS_A_THREAD", 1)
    for name in ("OL2LOOP_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    return sizes


@pytest.mark.parametrize("threads", [2, 5])
@pytest.mark.parametrize("process", ["g g -> t t~", "u d~ -> W+ g"])
def test_a_batch_has_the_same_bits_on_any_number_of_threads(process, threads, pools):
    def results(amplitude):
        points = amplitude.random_points(43, seed=1)
        points[17, 0, 0] = -1
        methods = amplitude.tree, amplitude.colour_correlations
        virtual = amplitude.virtual(points, on_error="mark")
        return [*(method(points, on_error="mark") for method in methods), *vars(virtual).values()]

    expected = results(Amplitude(process, threads=1))
    assert not pools
    np.testing.assert_equal(results(Amplitude(process, threads=threads)), expected)
    assert pools == [threads] * 3


@pytest.mark.parametrize("threads", [2, 5])
@pytest.mark.parametrize("process", ["g g -> g g", "g g -> t t~"])
def test_a_two_loop_point_has_the_same_bits_on_any_number_of_threads(process, threads, pools):
    one, several = (Amplitude(process, threads=count) for count in (1, threads))
    expected, found = (list(each.integrands(point_of(one), part="all")) for each in (one, several))
    assert pools == [threads]
    assert np.array_equal(coefficients(found), coefficients(expected))
    assert all(np.array_equal(a.offsets, b.offsets) for a, b in zip(found, expected, strict=True))


def test_a_bad_point_is_named_by_its_place_in_the_whole_batch():
    amplitude = Amplitude("u u~ -> g g", threads=3)
    points = amplitude.random_points(200, seed=1)
    points[150, 2:] = points[150, :2]
    with pytest.raises(InputError, match="point 150 "):
        amplitude.tree(points)


def test_threads_run_only_a_little_ahead_and_end_with_their_iterator():
    before, started = set(threading.enumerate()), []
    results = in_order(lambda item: started.append(item) or item, range(1000), 2)
    assert [next(results) for _ in range(3)] == [0, 1, 2]
    time.sleep(0.05)
    assert len(started) <= 3 + 2 * _threads._AHEAD
    results.close()
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


@pytest.mark.parametrize(
    ("environment", "given", "expected"),
    [
        ({}, None, _threads.available_cores()),
        ({"OMP_NUM_THREADS": "3,2"}, None, 3),
        ({"OMP_NUM_THREADS": "many"}, None, _threads.available_cores()),
        ({"OMP_NUM_THREADS": "3", "OL2LOOP_THREADS": " 4"}, None, 4),
        ({"OL2LOOP_THREADS": "4"}, 5, 5),
    ],
)
def test_the_argument_comes_before_our_variable_and_that_before_openmps(environment, given, expected, monkeypatch):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert Amplitude("u u~ -> g g", threads=given).threads == expected


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", True, 10**6])
def test_a_bad_number_of_threads_is_refused(threads, monkeypatch):
    with pytest.raises(InputError, match="threads must be"):
        Amplitude("u u~ -> g g", threads=threads)
    monkeypatch.setenv("OL2LOOP_THREADS", "all")
    with pytest.raises(InputError, match="OL2LOOP_THREADS must be"):
        Amplitude("u u~ -> g g")


def test_work_goes_on_in_a_forked_child_and_after_the_main_thread_has_ended():
    program = """
import atexit, os, time
from ol2loop._base.threads import in_order
results = in_order(lambda item: time.sleep(0.01) or item, range(20), 2)
next(results)
if not os.fork():
    os._exit(sum(results))
print(os.waitstatus_to_exitcode(os.wait()[1]))
atexit.register(lambda: print(sum(in_order(abs, range(20), 2))))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["190", "190"], done.stderr


@pytest.mark.parametrize("threads", [1, 2])
def test_progress_is_told_of_each_point_in_order(threads):
    amplitude, told = Amplitude("u u~ -> g g", threads=threads), []
    amplitude.virtual(amplitude.random_points(500, seed=1), progress=told.append)
    assert (told == sorted(told), len(told) > 1, told[-1]) == (True, True, 500)


def test_ctrl_c_stops_a_single_long_point_from_inside():
    amplitude, told = Amplitude("g g -> g g g", reduction="on-the-fly"), []  # a pass for each amplitude

    def interrupt(done):
        told.append(done)
        os.kill(os.getpid(), signal.SIGINT)

    earlier_handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            amplitude.loop_squared(point_of(amplitude), progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, earlier_handler)
    assert len(told) == 1
    assert told[0] < 1


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_leaves_the_rest_of_a_batch_undone(threads):
    done = []

    def work(piece, tick):
        time.sleep(0.001 * (piece.stop - piece.start))
        done.append(piece.stop)

    def interrupt(count):
        if count > 256:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        _threads.in_pieces(work, 20_000, threads, interrupt)
    assert 256 < max(done) < 2000
