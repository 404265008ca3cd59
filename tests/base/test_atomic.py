import os
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ol2loop._base.atomic import replacing


def write(path, text):
    with replacing(path) as temporary:
        temporary.write_text(text)


def test_the_earlier_file_stays_until_the_new_one_is_whole(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    with replacing(path) as temporary:
        temporary.write_text("new")
        assert path.read_text() == "old"
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


def test_an_interruption_leaves_no_trace(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("new")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_two_writers_do_not_mix(tmp_path):
    with replacing(tmp_path / "file") as slow:
        slow.write_text("slow")
        write(tmp_path / "file", "quick")
    assert (tmp_path / "file").read_text() == "slow"


def test_a_new_file_follows_the_umask_and_an_earlier_one_keeps_its_permissions(tmp_path):
    path = tmp_path / "file"
    umask = os.umask(0o027)
    try:
        write(path, "first")
    finally:
        os.umask(umask)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    path.chmod(0o600)
    write(path, "second")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_symbolic_link_is_written_through(tmp_path):
    link = tmp_path / "link"
    link.symlink_to("target")
    for text in ["while it dangles", "once it exists"]:
        write(link, text)
        assert link.is_symlink()
        assert (tmp_path / "target").read_text() == text


def test_a_special_file_gets_the_bytes_and_is_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_text)
        write(pipe, "new")
    assert received.result() == "new"
    assert pipe.is_fifo()


def test_the_longest_name_can_be_written(tmp_path):
    path = tmp_path / ("x" * 255)
    write(path, "new")
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", [".", "missing/", "missing/file"])
def test_a_bad_path_fails_on_entry(tmp_path, name):
    with pytest.raises(OSError), replacing(f"{tmp_path}/{name}"):
        pytest.fail("entered")
    assert not list(tmp_path.iterdir())


def test_a_write_protected_file_is_refused(tmp_path, monkeypatch):
    if os.geteuid() == 0:  # root may write anything, so answer as for an ordinary owner
        monkeypatch.setattr(os, "access", lambda path, mode: Path(path).stat().st_mode >> 6 & mode == mode)
    path = tmp_path / "file"
    path.touch()
    write(path, "old")
    path.chmod(0o444)
    with pytest.raises(PermissionError):
        write(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
