import bz2
import gzip
import lzma
import subprocess
import threading

import pytest

from ol2loop._base.errors import InputError
from ol2loop._base.text import fortran_number, text_lines, text_stream

TEXT = "Block MASS # für µ, “€”\n 6 173.0\n" * 300


def whole(path):
    with text_lines(path) as lines:
        return "".join(lines)


def streamed(path):
    with text_stream(path) as stream:
        return "".join(stream.blocks).removeprefix("\ufeff")


@pytest.mark.parametrize("read", [whole, streamed])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_all_ways_to_save_a_text_read_alike(tmp_path, read, pack, encoding, line_end):
    (tmp_path / "text").write_bytes(pack(TEXT.replace("\n", line_end).encode(encoding)))
    assert read(tmp_path / "text") == TEXT


@pytest.mark.parametrize("read", [whole, streamed])
@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_damaged_archive_is_named(tmp_path, read, pack):
    content = pack(TEXT.encode())
    (tmp_path / "text").write_bytes(content[:8] + bytes(255 - byte for byte in content[8:]))
    with pytest.raises(InputError, match=r"cannot read .*text"):
        read(tmp_path / "text")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_unpacking_starts_no_thread_and_no_program(tmp_path, monkeypatch, pack):
    (tmp_path / "text").write_bytes(pack(TEXT.encode()))
    monkeypatch.delattr(threading.Thread, "start")
    monkeypatch.delattr(subprocess.Popen, "__init__")
    assert whole(tmp_path / "text") == streamed(tmp_path / "text") == TEXT


@pytest.mark.parametrize(
    ("unit", "count", "limit"),
    [(b"\n", 17 << 20, "16 MiB"), (b"\n", 200_001, "200,000 lines"), (b"1 ", 1 << 16, "line of")],
)
def test_a_small_file_has_limits(tmp_path, unit, count, limit):
    (tmp_path / "text").write_bytes(gzip.compress(unit * count, 1))
    with pytest.raises(InputError, match=limit):
        whole(tmp_path / "text")


def test_joined_texts_lose_the_marks_of_their_editors(tmp_path):
    (tmp_path / "text").write_bytes((TEXT + "\x1a").encode("utf-8-sig") * 2)
    assert whole(tmp_path / "text") == TEXT * 2


def test_the_content_says_whether_a_file_is_packed(tmp_path):
    (tmp_path / "text.gz").write_bytes(TEXT.encode())
    assert whole(tmp_path / "text.gz") == streamed(tmp_path / "text.gz") == TEXT


def test_numbers_are_read_as_fortran_writes_them():
    words = "1.5-100", "-.15+101", "1.5D+02", "1q2", "+7.", "−2.5e−1"
    assert list(map(fortran_number, words)) == [1.5e-100, -1.5e100, 150, 100, 7, -0.25]
    for word in "", "nan", "1e999", "1.5_8", "1,5", "5-100", "1.5-10":
        with pytest.raises(ValueError, match=word or None):
            fortran_number(word)
