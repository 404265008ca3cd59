import csv
import errno
import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
from helpers import DATA, METRIC, approx, point_of

from ol2loop import Amplitude, Error, InputError, Parameters, read_scan, scan
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._cli.main import main
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._tools.scans.result import chunks_of, folder_of, momenta_of

SMALL = Amplitude("Z -> u u~", loop_fermions=[1])
POINTS = 1200
COMMAND = ["ol2loop", "scan", "Z -> u u~", "--loop-fermions", "d", "--points", str(POINTS), "--json", "--output"]


@pytest.fixture(scope="module")
def plain_run(tmp_path_factory):
    return scan(SMALL, POINTS, tmp_path_factory.mktemp("plain"), workers=1)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def chunks_in(folder):
    return sorted(folder.glob("chunks/*.npz"))


@contextmanager
def started(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as child:
        try:
            yield child
        finally:
            child.kill()


def test_a_scan_leaves_errors_worst_points_a_summary_and_a_plot(plain_run):
    folder = folder_of(plain_run).path
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["points"], summary["median"], summary["worst"]) == (
        POINTS,
        np.median(plain_run.errors),
        plain_run.errors.max(),
    )
    assert 1e-17 < summary["median"] < 2e-15
    assert 0 < summary["reference_error"] < 1e-28
    assert len(json.loads((folder / "mpmath.json").read_text())) == 10
    table = [float(row["error"]) for row in csv.DictReader((folder / "errors.csv").read_text().splitlines())]
    np.testing.assert_allclose(table, plain_run.errors, rtol=1e-5)
    assert (folder / "errors.pdf").read_bytes().startswith(b"%PDF")


def test_the_worst_points_rerun_to_the_same_errors_against_mpmath(plain_run, tmp_path, capsys):
    worst = str(folder_of(plain_run).path / "worst.txt")
    assert (
        main(
            [
                *COMMAND[1:5],
                "--momenta",
                worst,
                "--reference",
                "mpmath",
                "--workers",
                "1",
                "--json",
                "-o",
                str(tmp_path),
            ]
        )
        == 0
    )
    np.testing.assert_allclose(read_scan(tmp_path).errors, np.sort(plain_run.errors)[:-11:-1], rtol=1e-10)
    assert json.loads(capsys.readouterr().out)["points"] == 10


def test_a_scan_sees_spoilt_coefficients(tmp_path, monkeypatch):
    def spoilt(*arguments, original=Evaluator.chunks):
        for first, starts, coefficients in original(*arguments):
            coefficients[: starts[1]] *= 1 + 1e-9
            yield first, starts, coefficients

    monkeypatch.setattr(Evaluator, "chunks", spoilt)
    assert 1e-13 < scan(SMALL, 5, tmp_path, workers=1).median < 1e-8


def test_a_killed_scan_resumes_to_the_errors_of_a_plain_run(plain_run, tmp_path):
    with started(*COMMAND, tmp_path, "--workers", "2") as child:
        wait_for(lambda: len(chunks_in(tmp_path)) >= 20)
        workers = psutil.Process(child.pid).children()
    finished = {path: path.stat().st_mtime_ns for path in chunks_in(tmp_path)[1:]}
    assert len(finished) < POINTS // 20 - 1
    wait_for(lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in workers))
    with pytest.raises(InputError, match="run it again"):
        read_scan(tmp_path)
    chunks_in(tmp_path)[0].write_bytes(chunks_in(tmp_path)[0].read_bytes()[:-300])
    assert np.array_equal(scan(SMALL, POINTS, tmp_path, workers=2).errors, plain_run.errors)
    assert finished == {path: path.stat().st_mtime_ns for path in finished}


def test_a_dead_worker_loses_no_finished_work(plain_run, tmp_path):
    def kill_a_worker(done):
        if done == 100:
            next(each for each in psutil.Process().children() if "popen_loky" in " ".join(each.cmdline())).kill()

    with pytest.raises(Error, match="a worker died"):
        scan(SMALL, POINTS, tmp_path, workers=2, progress=kill_a_worker)
    assert len(chunks_in(tmp_path)) >= 5
    assert np.array_equal(scan(SMALL, POINTS, tmp_path, workers=1).errors, plain_run.errors)


def test_two_dask_workers_of_which_one_is_killed_give_the_errors_of_a_plain_run(plain_run, tmp_path):
    import distributed

    address_file, folder = tmp_path / "scheduler.json", tmp_path / "scan"
    with started(
        "dask",
        "scheduler",
        "--host",
        "127.0.0.1",
        "--port",
        "0",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        address_file,
    ):
        wait_for(lambda: address_file.exists() and address_file.read_text().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        worker = (
            "dask",
            "worker",
            address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--local-directory",
            tmp_path,
        )
        with started(*worker) as victim, started(*worker):
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=200)
            with started(*COMMAND, folder, "--scheduler", address) as child:
                wait_for(lambda: len(chunks_in(folder)) >= 10)
                victim.send_signal(signal.SIGKILL)
                assert len(chunks_in(folder)) < POINTS // 20
                assert json.loads(child.communicate(timeout=200)[0])["points"] == POINTS
    assert np.array_equal(read_scan(folder).errors, plain_run.errors)


def test_a_full_disk_loses_no_finished_work(plain_run, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.raises(Error, match=r"No space left.*resume"):
        scan(
            SMALL, 100, tmp_path, workers=1, progress=lambda done: done == 40 and monkeypatch.setattr(os, "fsync", full)
        )
    assert [path.name for path in sorted(contents(tmp_path))] == ["000000000.npz", "000000020.npz", "scan.json"]
    monkeypatch.undo()
    assert np.array_equal(scan(SMALL, 100, tmp_path, workers=1).errors, plain_run.errors[:100])


@pytest.mark.parametrize(
    ("amplitude", "options", "cause"),
    [
        (SMALL, {"seed": 2}, "seed 1 and not 2"),
        (SMALL, {"points": 10}, "points"),
        (SMALL, {"part": "all"}, "part"),
        (Amplitude("Z -> u u~", Parameters(masses={23: 90}), loop_fermions=[1]), {}, "another scan"),
        (Amplitude("Z -> d d~", loop_fermions=[1]), {}, "process"),
    ],
)
def test_another_scans_folder_is_refused_and_unchanged(plain_run, amplitude, options, cause):
    before = contents(folder := folder_of(plain_run).path)
    with pytest.raises(InputError, match=cause):
        scan(amplitude, output=folder, **{"points": POINTS} | options)
    assert contents(folder) == before


def test_a_second_run_into_a_busy_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="another run"):
        scan(SMALL, 40, tmp_path, workers=1, progress=lambda _: scan(SMALL, 40, tmp_path, workers=1))


@pytest.mark.parametrize("loops", [0, 1, 2])
def test_a_point_that_gives_nan_is_counted_and_kept(tmp_path, loops):
    amplitude, forward = Amplitude("u d -> u d", loop_fermions=[]), np.array([[5.0, 0, 0, 5], [5, 0, 0, -5]] * 2)
    result = scan(amplitude, [point_of(amplitude), forward, point_of(amplitude, 2)], tmp_path, loops=loops, workers=1)
    assert np.isnan(result.errors).tolist() == result.flagged.tolist() == [False, True, False]
    assert (result.points, result.summary()["not_a_number"], result.worst) == (3, 1, np.nanmax(result.errors))
    assert np.array_equal(result.worst_points[0], forward)
    assert (tmp_path / "errors.csv").read_text().splitlines()[2].endswith("on_a_pole")


@pytest.mark.parametrize(
    ("process", "limit"),
    [
        ("g g -> t t~ g", {"soft": 4}),
        ("u u~ -> g t t~ H", {"soft": 2}),
        ("g g -> t t~ g", {"collinear": (1, 4)}),
        ("g g -> t t~ g", {"collinear": (4, 2)}),
        ("u u~ -> Z g g g", {"collinear": (3, 5)}),
        ("u g -> u g", {"collinear": (0, 2)}),
        ("t -> b W+ g", {"collinear": (1, 3)}),
    ],
)
def test_points_are_as_close_to_the_limit_as_they_say(tmp_path, process, limit):
    result = scan(Amplitude(process), 50, tmp_path, loops=0, down_to=1e-7, workers=1, **limit)
    ((_, records),) = chunks_of(result)
    points, distances = records["momenta"], records["distance"]
    assert 1e-7 < distances.min() < 1e-6 and 1e-2 < distances.max() < 0.1
    if "soft" in limit:
        total, others = points[0, :2].sum(axis=0) ** 2 @ METRIC, sum(bound_of(Amplitude(process)).masses)
        found = points[:, limit["soft"], 0] / ((total - others**2) / (2 * np.sqrt(total)))
    else:
        a, b = (points[:, leg, 1:] for leg in limit["collinear"])
        found = np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), np.sum(a * b, axis=1))
    np.testing.assert_allclose(found, distances, rtol=1e-6)
    assert not result.flagged.any() and result.worst < 1e-5


@pytest.mark.parametrize("limit", [{"soft": 4}, {"collinear": (0, 4)}])
def test_one_loop_results_near_a_limit_reach_their_target_after_rescue(tmp_path, limit):
    amplitude = Amplitude("u u~ -> t t~ g", target_accuracy=1e-11)
    summary = scan(amplitude, 20, tmp_path, loops=1, workers=1, **limit).summary()
    assert (summary["flagged"], summary["too_hopeful"]) == (0, 0)
    assert summary["worst"] < 1e-11 < summary["worst_before_rescue"]
    assert summary["methods"]["quadruple"] > 0


def test_scans_that_would_mislead_say_so(tmp_path):
    with pytest.raises(InputError, match="single point"):
        scan(Amplitude("u u~ -> Z"), 40, tmp_path)
    with pytest.raises(InputError, match="no reducible terms"):
        scan(SMALL, 5, tmp_path, part="reducible")
    with pytest.warns(UserWarning, match="does the amplitude vanish"):
        scan(Amplitude("g(1) g(1) -> g(-1) g(-1)"), 3, tmp_path, loops=0, workers=1)


def test_a_loop_induced_process_is_scanned_by_its_square(tmp_path):
    assert 0 < scan(Amplitude("g g -> H g"), 3, tmp_path, loops=1, workers=1).worst < 1e-8


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"points": 0}, "from 1 to"),
        ({"points": 10**9}, "from 1 to"),
        ({"points": np.zeros((3, 4))}, "shape"),
        ({"loops": 3}, "loops"),
        ({"loops": 1, "reference": "mpmath"}, "reference"),
        ({"soft": 2}, "soft leg"),
        ({"soft": 7}, "does not have"),
        ({"soft": 4, "collinear": (0, 4)}, "one kind"),
        ({"soft": 4, "down_to": 0.5}, "down_to"),
        ({"collinear": (0, 1)}, "collinear legs"),
        ({"sqrt_s": 100}, "threshold"),
        ({"output": None}, "path"),
        ({"points": [[1, 2], [1]]}, "momenta"),
        ({"part": "all"}, "only two loops"),
        ({"workers": 0}, "workers"),
        ({"output": "note.txt"}, "no folder"),
        ({"output": "note.txt/scan"}, "no folder"),
        ({"output": "."}, "no scan"),
        ({"scheduler": "no such protocol://"}, "cannot reach"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "note.txt").write_text("mine")
    with pytest.raises(InputError, match=cause):
        scan(Amplitude("u u~ -> t t~ g"), **{"points": 5, "output": "scan", "loops": 0} | options)
    assert [path.name for path in tmp_path.iterdir()] == ["note.txt"]


@pytest.mark.filterwarnings("ignore:.*began the scan")
def test_a_stored_scan_of_format_version_1_opens_whole_and_resumes(tmp_path):
    shutil.copytree(DATA / "scan-v1", tmp_path / "scan")
    stored = read_scan(tmp_path / "scan")
    assert (stored.process, stored.points, stored.worst_points.shape) == ("u u~ -> t t~", 25, (10, 4, 4))
    assert stored.summary().items() >= json.loads((tmp_path / "scan" / "summary.json").read_text()).items()
    chunks_in(tmp_path / "scan")[1].unlink()
    resumed = scan(Amplitude("u u~ -> t t~"), 25, tmp_path / "scan", loops=1, workers=1)
    assert np.array_equal(resumed.errors[:20], stored.errors[:20])
    assert momenta_of(resumed, np.arange(25)) == approx(momenta_of(read_scan(DATA / "scan-v1"), np.arange(25)))
