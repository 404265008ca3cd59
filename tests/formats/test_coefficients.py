import signal
import subprocess
import sys
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from ol2loop._base.errors import Error, InputError
from ol2loop._formats.coefficients.layout import Header
from ol2loop._formats.coefficients.reader import read_coefficients
from ol2loop._formats.coefficients.writer import PointResult, write_coefficients
from ol2loop._model.parameters import Parameters
from ol2loop._terms.term import Term

HEADER = Header(
    process="g g -> t t~",
    incoming=(21, 21),
    outgoing=(6, -6),
    parameters=Parameters(alpha_s=0.11, masses={6: 171.5}, widths={23: 2.5}),
    order_ew=0,
    correction="QCD",
    loop_fermions=(1, 2, 6),
    exclude=(),
    loops=2,
    part="irreducible",
)


def terms(point, count=7, sizes=(1, 45, 9), dtype=np.float64, loops=2):
    structure, values = np.random.default_rng(0), np.random.default_rng(point + 1)
    tables = [structure.integers(0, 5, (size, 4 * loops)) for size in sizes]
    for number in range(count):
        propagators, powers = (3 + number % 4) * bool(loops), tables[number % len(tables)]
        yield Term(
            routing=structure.integers(-1, 2, (propagators, loops)),
            offsets=values.random((propagators, 4)),
            masses2=structure.random(propagators) * (1 - 0.1j),
            powers=powers,
            coefficients=values.random(len(powers)) * (1 + 2j if dtype is np.complex128 else 1),
            eps_power=-(number % 3),
            qtilde2_power=number % 2,
        )


def results(points=3, **options):
    for point in range(points):
        yield PointResult(np.arange(16.0).reshape(4, 4) + point, 0.5 * point, terms(point, **options))


def assert_same_terms(found, expected):
    for term, original in zip(found, expected, strict=True):
        for name in (field.name for field in fields(Term) if not field.name.startswith("_")):
            np.testing.assert_array_equal(getattr(term, name), getattr(original, name), strict=True)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "coefficients.h5"
    write_coefficients(path, HEADER, results())
    return path


def test_the_header_points_and_trees_come_back_read_only(path):
    with read_coefficients(path) as file:
        for name in "process", "parameters", "order_ew", "correction", "loop_fermions", "exclude", "loops", "part":
            assert getattr(file, name) == getattr(HEADER, name)
            assert type(getattr(file, name)) is type(getattr(HEADER, name))
            with pytest.raises(AttributeError):
                setattr(file, name, None)
        assert (len(file), file.format_version) == (3, 1)
        np.testing.assert_array_equal(file.points, [result.momenta for result in results()], strict=True)
        np.testing.assert_array_equal(file.tree, [0, 0.5, 1], strict=True)
        assert not file.points.flags.writeable
        assert not file.tree.flags.writeable


@pytest.mark.parametrize(
    "options",
    [{}, {"dtype": np.complex128}, {"sizes": (150_000, 3)}, {"count": 0}, {"loops": 1}, {"loops": 0, "sizes": (1,)}],
    ids=str,
)
def test_terms_come_back_exactly_and_outlive_the_file(path, options):
    write_coefficients(path, replace(HEADER, loops=options.get("loops", 2)), results(**options))
    with read_coefficients(path) as file:
        kept = {index: list(file.integrands(index)) for index in (2, 0, 1, -1)}
    for index, found in kept.items():
        assert_same_terms(found, terms(index % 3, **options))


def test_a_file_may_hold_no_points(path):
    write_coefficients(path, HEADER, [])
    with read_coefficients(path) as file:
        assert file.points.shape == (0, 4, 4)


def test_powers_are_stored_once_and_shared_read_only(path):
    with h5py.File(path) as file:
        assert len(file["amplitudes/bare/powers"]) == 1 + 45 + 9
    with read_coefficients(path) as file:
        found = list(file.integrands(0))
    assert found[1].powers is found[4].powers
    assert not found[1].powers.flags.writeable


def test_the_documented_layout_is_enough_to_find_a_term(path):
    with h5py.File(path) as file:
        assert file.attrs["format"] == "ol2loop coefficients"
        assert {"ol2loop_version", "conventions", "incoming", "outgoing"} < set(file.attrs)
        bare = file["amplitudes/bare"]
        row = dict(zip(bare.attrs["term_columns"].split(), bare["terms"][4], strict=True))
        coefficients = bare["coefficients"][:].reshape(3, -1)[2, row["first_coefficient"] :][: row["coefficient_count"]]
        offsets = bare["offsets"][:].reshape(3, -1, 4)[2, row["first_propagator"] :][: row["propagator_count"]]
    np.testing.assert_array_equal(coefficients, list(terms(2))[4].coefficients)
    np.testing.assert_array_equal(offsets, list(terms(2))[4].offsets)


def test_further_amplitudes_do_not_disturb_the_reader(path):
    with h5py.File(path, "r+") as file:
        file.create_group("amplitudes/counterterm").attrs["loops"] = 1
    with read_coefficients(path) as file:
        assert_same_terms(file.integrands(1), terms(1))


@pytest.mark.parametrize(("points", "count"), [(1, 1000), (100, 10)])
def test_writing_and_reading_40_megabytes_take_a_few(path, points, count):
    tracemalloc.start()
    try:
        write_coefficients(path, HEADER, results(points, count=count, sizes=(5000,)))
        with read_coefficients(path) as file:
            assert sum(1 for index in range(points) for _ in file.integrands(index)) == 1000
        assert tracemalloc.get_traced_memory()[1] < 8e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("name", "cause"), [("missing/file.h5", "folder does not exist"), (".", "Is a directory")])
def test_a_bad_path_is_refused_before_the_work_starts(tmp_path, name, cause):
    work = results()
    with pytest.raises(InputError, match=cause):
        write_coefficients(tmp_path / name, HEADER, work)
    assert len(list(work)) == 3


@pytest.mark.parametrize("failure", [KeyboardInterrupt, BrokenPipeError, RuntimeError])
def test_a_failure_of_the_work_passes_through_and_leaves_the_earlier_file(path, failure):
    def failing():
        yield from results(sizes=(50_000,))
        raise failure

    earlier = path.read_bytes()
    with pytest.raises(failure):
        write_coefficients(path, HEADER, failing())
    assert path.read_bytes() == earlier
    assert list(path.parent.iterdir()) == [path]


@pytest.fixture(params=[signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=["SIGINT", "SIGTERM", "SIGHUP"])
def stop(request):
    """A signal that raises KeyboardInterrupt."""
    earlier = signal.signal(request.param, signal.default_int_handler)
    yield request.param
    signal.signal(request.param, earlier)


def call_in_a_finaliser(monkeypatch, owner, method, action):
    original = getattr(owner, method)

    def patched(*arguments, **options):
        weakref.finalize(set(), action)
        return original(*arguments, **options)

    monkeypatch.setattr(owner, method, patched)


def test_a_signal_inside_a_finaliser_of_h5py_stops_the_writer(path, monkeypatch, stop):
    earlier = path.read_bytes()
    call_in_a_finaliser(monkeypatch, h5py.Group, "create_dataset", lambda: signal.raise_signal(stop))
    with pytest.raises(KeyboardInterrupt):
        write_coefficients(path, HEADER, results(1))
    assert signal.getsignal(stop) is signal.default_int_handler
    assert path.read_bytes() == earlier


def test_a_signal_inside_a_finaliser_of_h5py_stops_the_reader(path, monkeypatch, stop):
    with read_coefficients(path) as file:
        call_in_a_finaliser(monkeypatch, h5py.Dataset, "__getitem__", lambda: signal.raise_signal(stop))
        with pytest.raises(KeyboardInterrupt):
            next(file.integrands(0))
    assert signal.getsignal(stop) is signal.default_int_handler


@pytest.mark.parametrize("action", [signal.SIG_IGN, signal.SIG_DFL])
def test_an_ignored_or_default_signal_stays_as_it_is(path, monkeypatch, stop, action):
    signal.signal(stop, action)
    seen = set()
    call_in_a_finaliser(monkeypatch, h5py.Group, "create_dataset", lambda: seen.add(signal.getsignal(stop)))
    write_coefficients(path, HEADER, results(1))
    assert seen == {action}


def test_any_thread_may_write(path):
    with ThreadPoolExecutor() as pool:
        pool.submit(write_coefficients, path, HEADER, results(1)).result()
    with read_coefficients(path) as file:
        assert len(file) == 1
        assert_same_terms(file.integrands(0), terms(0))


@pytest.mark.parametrize("room", [0, 3000, 600_000, 2_500_000])
def test_a_full_disk_is_one_line_and_leaves_the_earlier_file(path, room):
    # In a program of its own, as HDF5 can also fail noisily at exit.
    program = f"""
import resource, runpy
tests = runpy.run_path({str(Path(__file__))!r})
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
try:
    tests["write_coefficients"]({str(path)!r}, tests["HEADER"], tests["results"](sizes=(15_000,)))
except tests["Error"] as error:
    print(error)
"""
    earlier = path.read_bytes()
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, f"cannot write {path}: File too large\n", "")
    assert path.read_bytes() == earlier
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("change", [{"count": 6}, {"sizes": (45, 1, 9)}, {"dtype": np.complex128}], ids=str)
def test_points_with_different_terms_are_refused(path, change):
    with pytest.raises(Error, match="of one file must"):
        write_coefficients(path, HEADER, [*results(1), *results(1, **change)])


def test_a_file_that_cannot_be_read_names_the_cause(path):
    def refuse(path, cause):
        with pytest.raises(InputError, match=cause) as caught:
            read_coefficients(path)
        assert str(path) in str(caught.value)
        assert "\n" not in str(caught.value)

    refuse(path.with_name("missing.h5"), "No such file")
    refuse(path.parent, "Is a directory")
    with h5py.File(path, "r+") as file:
        del file["tree"]
    refuse(path, "damaged")
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    refuse(path, "format version 2.*upgrade")
    path.write_bytes(path.read_bytes()[:-100])
    refuse(path, "cut off")
    h5py.File(path, "w").close()
    refuse(path, "ol2loop did not write it")
    path.write_text("500 0 0 500")
    refuse(path, "not HDF5")
    path.write_text("")
    refuse(path, "empty")


def test_a_changed_coefficient_is_noticed(path):
    path.write_bytes(path.read_bytes().replace(next(terms(0)).coefficients.tobytes(), bytes(8)))
    with read_coefficients(path) as file, pytest.raises(InputError, match="damaged"):
        list(file.integrands(0))


def test_a_missing_point_and_a_closed_file_are_refused(path):
    with read_coefficients(path) as file:
        for index in 3, -4, 0.5:
            with pytest.raises(InputError, match="has no point"):
                file.integrands(index)
        late = file.integrands(0)
    with pytest.raises(InputError, match="is closed"):
        next(late)
