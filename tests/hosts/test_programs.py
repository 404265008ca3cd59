"""Programs that are built and run as a user's are. With OL2LOOP_TEST_WHEEL set, that is against the wheel."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from helpers import approx, reference_cases

from ol2loop import Amplitude, Parameters

from .conftest import PROGRAMS

DOCS = Path(__file__).parents[2] / "docs"


def cases_of(name):
    return [case.values[0] for case in reference_cases(name)]


def script_of(case, amptype):
    """Sets the parameters of a reference case, and registers it."""
    parameters, options = case["parameters"], case["options"]
    settings = {"ew_scheme": 2} | {name: parameters[name] for name in ("alpha", "alpha_s", "mu")}
    for kind, plural in (("mass", "masses"), ("width", "widths")):
        settings |= {f"{kind}({code})": value for code, value in parameters[plural].items()}
    settings |= {"order_ew": options["order_ew"], "truepoles": 1, "ol2loop_correction": options.get("correction", " ")}
    for name in ("exclude", "loop_fermions"):
        settings[f"ol2loop_{name}"] = " ".join(map(str, options.get(name, ()))) or " "
    if options.get("loop_fermions") == []:
        settings["ol2loop_loop_fermions"] = "none"
    return registration(settings.items(), case, amptype)


def registration(settings, case, amptype):
    lines = [f"set '{key}' '{value}'" for key, value in settings]
    return [*lines, f"register {amptype} '{case['process']}'", " ".join(map(str, np.ravel(case["momenta"])))]


def rows_of(installation, command, script):
    done = installation.run(*command, given="\n".join(script) + "\n")
    assert not done.stderr
    return [np.array(line.split(), float) for line in done.stdout.splitlines()]


@pytest.fixture(scope="module")
def fortran(installation):
    return [installation.build("references.f90", "-ffpe-trap=invalid,zero,overflow -fcheck=bounds")]


@pytest.mark.parametrize("language", ["fortran", "c", "python"])
def test_programs_reproduce_madgraph_and_madloop(language, installation, fortran):
    command = {"fortran": fortran, "python": [installation.python, PROGRAMS / "references.py"]}.get(language)
    script, expected = [], []
    for case in cases_of("trees"):
        script += [*script_of(case, 1), "tree"]
        expected.append(([case["tree"]], 1e-11))
    for case in cases_of("one-loop-qcd"):
        if "virtual" in case:
            script += [*script_of(case, 11), "loop"]
            expected.append(([case["virtual"][name] for name in ("finite", "ir1", "ir2")], 1e-9))
        else:
            script += [*script_of(case, 12), "loop2"]
            expected.append(([case["loop_squared"]], 1e-9))
    found = rows_of(installation, command or [installation.build("references.c")], script)
    for row, (values, tolerance) in zip(found, expected, strict=True):
        assert row == approx(values, abs=tolerance * np.abs(values).max())


@pytest.mark.parametrize("case", reference_cases("openloops-calls"))
def test_fortran_reproduces_every_call_of_openloops(case, installation, fortran):
    calls = [(name, case[name]) for name in ("tree", "iop", "cc", "ccmatrix", "loop", "ct", "r2") if name in case]
    calls += [(f"sc {call['emitter']} {' '.join(map(str, call['k']))}", call["res"]) for call in case["sc"]]
    calls += [(f"scpowheg {call['emitter']}", call["B"]) for call in case["scpowheg"]]
    script = [*registration(case["settings"], case, 11), *(call for call, _ in calls), "colours"]
    *rows, colours, squares = rows_of(installation, fortran, script)
    for row, (call, expected) in zip(rows, calls, strict=True):
        assert row == approx(np.ravel(expected), abs=1e-11 * case["tree"]), call
    parts = *case["tree_colbasis_dim"].values(), *case["tree_colbasis"].values(), case["tree_colourflow"]
    assert colours.tolist() == np.concatenate(list(map(np.ravel, parts))).tolist()
    assert squares == approx(case["tree_colvect2"], rel=1e-12)


def test_fortran_gets_the_spin_correlators_that_c_gets(ol, installation, fortran):
    def registered(process, amptype):
        number, point = ol.process(process, amptype)
        script.extend(registration((), {"process": process, "momenta": point[:, :4]}, amptype))
        return number, point

    script = []
    number, point = registered("g g -> H g", 24)
    script += ["sctensor2 4", "polvect 4 0 1 2 3", "loopflows"]
    expected = [
        ol.evaluate("sctensor2", number, point, (), 64, given=[4])[1],
        *ol.evaluate("sc2", number, point, 4, given=[4, np.arange(4.0)]),
        *ol.integers("loop_colourflow", number, 16),
    ]
    number, point = registered("g g -> t t~", 11)
    script += ["loopsctensor 2", "schsf"]
    ol.evaluate_schsf(number, point, np.zeros(()), 1, 2, flipped := np.zeros(1))
    expected += [ol.evaluate("loopsctensor", number, point, (), 3, 64, given=[2])[2], flipped]
    for row, values in zip(rows_of(installation, fortran, script), expected, strict=True):
        assert row == approx(values, abs=1e-12 * abs(values).max())


def test_fortran_reproduces_two_loop_checksums(installation, fortran):
    cases = [cases_of("integrands-qed-qcd")[0], cases_of("integrands-mixed")[0]]
    cases += [case for case in cases_of("integrands-qed-qcd") if case["name"] == "uu_tt"]
    script = [line for case in cases for line in (*script_of(case, 1), "checksum 1", "checksum 2")]
    expected = [case[f"two_loop_{part}"] for case in cases for part in ("irreducible", "reducible")]
    for row, checksum in zip(rows_of(installation, fortran, script), expected, strict=True):
        assert row == approx([checksum["re"], checksum["im"]], abs=1e-12 * checksum["size"])


def test_threads_traps_and_bad_arguments_in_fortran(installation):
    done = installation.run(installation.build("careful.f90", "-fopenmp -ffpe-trap=invalid,zero,overflow"))
    causes = "has the energy 0", "momenta must have the shape", "too small", "too small", "no process has the id 7"
    assert all(cause in line for cause, line in zip(causes, done.stderr.splitlines(), strict=True))
    assert not done.stdout


def test_the_host_keeps_its_state_through_dlopen_and_fork(installation):
    folder = json.loads(installation.shell("ol2loop config --libs --json"))["libs"][0].removeprefix("-L")
    done = installation.run(installation.build("guest.c", "-ffast-math", links=False), f"{folder}/libopenloops.so")
    (line,) = done.stderr.splitlines()
    assert "leg 3 (t) is not finite" in line


@pytest.fixture(scope="module")
def terminated(installation):
    return installation.build("terminated.c", "-pthread -Wl,--no-as-needed -lrt")


@pytest.mark.parametrize(
    ("job", "threads", "delay"),
    [
        ("points", 0, 50_000),
        ("points", 3, 50_000),
        ("settings", 2, 50_000),
        ("planning", 0, 100_000),
        ("planning", 2, 2_000_000),
    ],
)
def test_a_signal_handler_may_finish_and_exit(terminated, job, threads, delay):
    assert subprocess.run([terminated, job, str(threads), str(delay)], capture_output=True, timeout=200).returncode == 7


def test_threads_of_a_python_host_may_call_with_the_gil_held(installation):
    folder = json.loads(installation.shell("ol2loop config --libs --json"))["libs"][0].removeprefix("-L")
    code = """if True:
        import ctypes, signal, sys
        from concurrent.futures import ThreadPoolExecutor
        signal.alarm(200)
        library = ctypes.PyDLL(sys.argv[1])
        processes = [f"{code} -{code} -> 21 21".encode() for code in range(1, 7)]
        print(sorted(ThreadPoolExecutor(3).map(library.ol_register_process, processes, [1] * 6)))"""
    assert (
        installation.run(installation.python, "-c", code, f"{folder}/libopenloops.so").stdout == f"{[*range(1, 7)]}\n"
    )


def test_denormal_numbers_survive_the_import(installation):
    code = "import ol2loop.openloops as o; o.Process('g g -> t t~').evaluate(); x = 1e-308; print(x / 1000 * 1000 > 0)"
    assert installation.run(installation.python, "-c", code).stdout == "True\n"


@pytest.fixture(scope="module")
def prefix(installation, tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix") / ("a long way " * 14).strip() / ("further " * 20).strip()
    assert installation.shell('ol2loop config --prefix "$1"', folder) == str(folder)
    return folder


def test_powheg_box(installation, prefix, tmp_path):
    build = 'gfortran -I"$1/lib_src/openloops/mod" "$2" -L"$1/lib" -Wl,-rpath,"$1/lib" -lopenloops -o host'
    installation.shell(build, prefix, PROGRAMS / "powheg.f90", folder=tmp_path)
    done = installation.run(tmp_path / "host", leaves=["parameters.ol"])
    point, loop, matrix, tensor, weight, flow = np.split(np.array(done.stdout.split(), float), [20, 24, 49, 65, 66])
    parameters = Parameters(alpha_s=0.11, mu=70, masses={23: 91, 24: 80, 6: 173}, widths={23: 2.5})
    amplitude, point = Amplitude("u g -> e+ e- u", parameters), point.reshape(5, 4)
    virtual = amplitude.virtual(point)
    close = {"rtol": 0, "atol": 1e-10 * virtual.tree}
    np.testing.assert_allclose(loop, [virtual.tree, virtual.finite, virtual.ir1, virtual.ir2], **close)
    np.testing.assert_allclose(matrix, -amplitude.colour_correlations(point).ravel(), **close)
    np.testing.assert_allclose(tensor, amplitude.spin_correlations(point, 1).ravel(), **close)
    np.testing.assert_allclose(weight * 4 / 96, virtual.tree, **close)
    assert flow.tolist() == [1, 2, 0, 5, 2, 0, 0, 0, 0, 0, 5]
    (line,) = done.stderr.splitlines()
    assert "alpha follows from gmu" in line


def test_hosts_find_the_files_that_they_look_for(prefix):
    assert (prefix / "proclib/channels_public.rinfo").is_file()
    assert (prefix / "proclib/libopenloops_ppll_lt.info").is_file()
    assert "eexttxg" in (prefix / "proclib/libopenloops_eett_lt.info").read_text()
    assert re.search(r"^release = 2\.", (prefix / "pyol/config/default.cfg").read_text(), re.MULTILINE)


@pytest.mark.parametrize("tool", ["pkg-config", "cmake"])
def test_build_systems_find_the_prefix(tool, installation, prefix, tmp_path):
    shutil.copy(PROGRAMS / "references.c", tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.16)\nproject(host C)\nfind_package(OpenLoops 2 REQUIRED)\n"
        "add_executable(host references.c)\ntarget_link_libraries(host OpenLoops::OpenLoops)\n"
    )
    commands = {
        "cmake": 'CC=gcc cmake -G Ninja -DCMAKE_PREFIX_PATH="$1" . && ninja',
        "pkg-config": 'export PKG_CONFIG_PATH="$1/lib/pkgconfig"; '
        "eval gcc references.c $(pkg-config --cflags --libs openloops) -o host",
    }
    installation.shell(commands[tool], prefix, folder=tmp_path)
    case = cases_of("trees")[0]
    (row,) = rows_of(installation, [tmp_path / "host"], [*script_of(case, 1), "tree"])
    assert row == approx([case["tree"]], rel=1e-11)


def test_a_new_process_needs_no_compiler_no_download_and_little_disk(installation, tmp_path):
    code = f"""if True:
        import os, sys
        os.environ["OL2LOOP_CACHE"] = {str(tmp_path)!r}
        import ol2loop.openloops as openloops
        sys.addaudithook(lambda event, _: event.startswith(("socket", "subprocess", "os.system")) and os._exit(1))
        print(openloops.Process("g g -> t t~ g").evaluate().acc < 1e-8)"""
    assert installation.run(installation.python, "-c", code).stdout == "True\n"
    assert 0 < sum(path.stat().st_size for path in tmp_path.iterdir()) < 10**7


def test_a_prefix_is_not_written_over_other_files(installation, tmp_path):
    (tmp_path / "thesis.tex").touch()
    assert "holds other files" in installation.shell('! ol2loop config --prefix "$1" 2>&1', tmp_path)
    assert len(list(tmp_path.iterdir())) == 1


def test_the_monte_carlo_of_the_manual_gives_the_analytic_cross_section(installation):
    lines = installation.run(installation.build(DOCS / "top_pairs.f90")).stdout.splitlines()
    (found, error), (exact,) = (map(float, re.findall(r"\d+\.\d+", line)) for line in lines)
    assert abs(found - exact) < 4 * error < 0.01 * exact
