"""The files of a picture. A PDF holds all pages, while SVG and PNG need a file for each.

The file that the user names, say d.svg, is then the first page, and d-page02.svg, d-page03.svg and so on follow. Each
page says in its metadata which page of which file it is. Only a file with that mark is ever replaced or removed.
"""

import math
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import quote

from ol2loop._base.errors import Error, InputError
from ol2loop._base.text import opened
from ol2loop._tools.pictures.pages import A4_HEIGHT, paginate
from ol2loop._tools.pictures.sections import Section

from .outputs import Output
from .report import progress_bar

_METADATA_BYTES = 4096  # the metadata lie within so many bytes of the start of a page


class PictureFiles:
    """Refuses at once what cannot be written. The files appear when the `stack` closes, and none does if it fails."""

    def __init__(self, output: Output, stack: ExitStack, other_output: Output | None) -> None:
        self._output, self._stack, self._n_pages = output, stack, 0
        self._stale: list[Path] = []
        stack.push(lambda failure, *_: None if failure else self._remove_stale())  # runs once all pages are in place
        self._first_file = stack.enter_context(output.writing())
        self._first = named.resolve() if (named := Path(output.path)).is_symlink() else named
        self._is_device = named.exists() and not named.is_file()
        if self._is_device and output.format == "PNG":
            raise InputError(f"{output.path} is a pipe or a device, which takes SVG or PDF but not the pages of a PNG")
        self._has_numbered_files = output.format != "PDF" and not self._is_device
        # The number of a page goes before the ending, and before that of a compression too.
        self._ending = "".join(self._first.suffixes[-2 if output.compression else -1 :])
        self._stem = self._first.name.removesuffix(self._ending)
        if other_output and self._number_of(Path(other_output.path).resolve()):
            raise InputError(f"{other_output.path} is the name of a page of {output.path}: choose another name")
        self._earlier_pages()

    def draw(self, title: str, sections: Sequence[Section]) -> None:
        from ol2loop._tools.pictures.drawing import Painter  # matplotlib is slow to import

        is_one_long_page = self._is_device and self._output.format == "SVG"
        pages = paginate(title, sections, math.inf if is_one_long_page else A4_HEIGHT)
        self._n_pages = len(pages)
        with progress_bar("drawing", sum(len(page.cells) for page in pages)) as bar:
            painter = Painter(bar.update)
            if self._output.format == "PDF":
                self._write(1, painter.document(pages))
            else:
                for number, page in enumerate(pages, 1):
                    self._write(number, painter.image(page, self._output.format.lower(), self._mark(number)))
        self._stale = [self._path_of(number) for number in self._earlier_pages() if number > len(pages)]

    def summary(self) -> str:
        text = f"Wrote {self._output.path}"
        if self._n_pages > 1 and self._has_numbered_files:
            text += f" (page 1 of {self._n_pages}) and {_span([self._path_of(2), self._path_of(self._n_pages)])}"
        elif self._n_pages > 1:
            text += f" ({self._n_pages} pages)"
        return f"{text}\nRemoved {_span(self._stale)}, left from an earlier picture" if self._stale else text

    def _write(self, number: int, content: bytes) -> None:
        output = self._output._replace(path=str(self._path_of(number)))
        # Each file is closed at once, as there may be more pages than a process can keep open.
        with self._first_file if number == 1 else self._stack.enter_context(output.writing()) as file:
            file.buffer.write(content)

    def _path_of(self, number: int) -> Path:
        return self._first.with_name(f"{self._stem}-page{number:02}{self._ending}")

    def _number_of(self, path: Path) -> int | None:
        """Which of the further pages has this path, if any."""
        match = re.fullmatch(rf"{re.escape(self._stem)}-page(\d+){re.escape(self._ending)}", path.name)
        if not (match and self._has_numbered_files and path.parent.resolve() == self._first.parent.resolve()):
            return None
        number = int(match[1])
        return number if number > 1 and path.name == self._path_of(number).name else None

    def _mark(self, number: int) -> str:
        return f"ol2loop picture {quote(os.fsencode(self._first.name))}, page {number}."

    def _earlier_pages(self) -> list[int]:
        """The numbers of the further pages that exist. Raises if any other file has the name of a page."""
        if not self._has_numbered_files:
            return []
        try:
            numbers = sorted(filter(None, map(self._number_of, self._first.parent.iterdir())))
        except OSError as error:
            raise InputError(f"cannot look for earlier pages of {self._output.path}: {error.strerror}") from None
        for number in numbers:
            if not self._is_marked(path := self._path_of(number), number):
                raise InputError(
                    f"{path} is in the way of a page of {self._output.path}: move it, or choose another name"
                )
            if not os.access(path, os.W_OK):
                raise InputError(f"cannot write {path}: it is write-protected")
        return numbers

    def _is_marked(self, path: Path, number: int) -> bool:
        if path.is_file() and not path.is_symlink():
            # Each decompressor has errors of its own, and a file that cannot be read is no page.
            with suppress(Exception), opened(path, "rb") as file:
                return self._mark(number).encode() in file.read(_METADATA_BYTES)
        return False

    def _remove_stale(self) -> None:
        for path in self._stale:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise Error(f"cannot remove {path}, left from an earlier picture: {error.strerror}") from None


def _span(paths: Sequence[Path]) -> str:
    return str(paths[0]) if paths[0] == paths[-1] else f"{paths[0]} to {paths[-1]}"
