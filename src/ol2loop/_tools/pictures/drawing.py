"""Draws pages with matplotlib, and saves them as SVG, PDF or PNG."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from io import BytesIO
from typing import Any

import matplotlib.style
import matplotlib.text
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from ol2loop._base.arrays import Complexes

from .lettering import Role, Text
from .lines import Style
from .pages import A4_HEIGHT, MARGIN, WIDTH, Page
from .sketch import Sketcher

_POINTS_PER_INCH, _PNG_DPI = 72, 250
_SETTINGS = {
    "svg.fonttype": "none",  # keeps text as text
    "svg.hashsalt": "ol2loop",  # in place of a random one, so that the same picture gives the same file
    "font.family": ["STIXGeneral", "serif"],
    "mathtext.fontset": "stix",
    "text.hinting": "no_hinting",  # so that a text has one size in all formats
}
_FONTS: dict[Role, dict[str, Any]] = {
    Role.TITLE: {"size": 13, "ha": "left", "weight": "bold", "parse_math": False},
    Role.HEADING: {"size": 11, "ha": "left", "weight": "bold", "parse_math": False},
    Role.REMARK: {"size": 8, "ha": "center", "color": "0.3", "parse_math": False},
    Role.FORMULA: {"size": 9, "ha": "left"},
    Role.LEG: {"size": 9, "ha": "center"},
    Role.PROPAGATOR: {"size": 8.5, "ha": "center", "color": "#0050a0"},
}
_PENS: dict[Style, dict[str, Any]] = {
    Style.PLAIN: {"linewidth": 0.8},
    Style.THICK: {"linewidth": 2},
    Style.DASHED: {"linewidth": 0.8, "linestyle": (0, (3.5, 3))},
    Style.DOTTED: {"linewidth": 1.1, "linestyle": (0, (0.01, 2))},
    Style.WAVY: {"linewidth": 0.7},
    Style.CURLY: {"linewidth": 0.6},
}
_DOT = Path.circle(radius=1.4)


class Painter:
    """Draws the pages of one picture. `progress` is called after each graph."""

    def __init__(self, progress: Callable[[], object] = lambda: None) -> None:
        self._progress, self.sketcher = progress, Sketcher(self._measure)
        self._scratch = FigureCanvasAgg(Figure((1, 1), _PNG_DPI)).figure

    def document(self, pages: Iterable[Page]) -> bytes:
        """A PDF with pages of the size A4."""
        content = BytesIO()
        with own_settings():
            # Not a `with` block: after Ctrl-C, finishing a half-written page could fail and hide the interrupt.
            document: Any = PdfPages(content, metadata={"CreationDate": None})
            for page in pages:
                document.savefig(self.figure(page, A4_HEIGHT))
            document.close()
        return content.getvalue()

    def image(self, page: Page, file_format: str, description: str) -> bytes:
        """One page as "svg" or "png", cut off below its last row. The description goes into the file's metadata."""
        content = BytesIO()
        metadata = {"Description": description, "Date": None}
        with own_settings():
            self.figure(page, page.filled + MARGIN).savefig(content, format=file_format, metadata=metadata)
        return content.getvalue()

    def figure(self, page: Page, height: float) -> Figure:
        figure = Figure((WIDTH / _POINTS_PER_INCH, height / _POINTS_PER_INCH), _PNG_DPI)
        from_points = Affine2D().translate(0, height).scale(1 / _POINTS_PER_INCH) + figure.dpi_scale_trans
        strokes, texts = defaultdict(list), list(page.texts)
        solids: list[Path] = []  # arrowheads and the dots of vertices
        for cell in page.cells:
            sketch = self.sketcher.sketch(cell)
            for line in sketch.lines:
                strokes[line.style].append(_path(cell.centre + line.control_points(), Path.CURVE4))
            solids += (_path(cell.centre + line.arrowhead(), Path.LINETO) for line in sketch.lines if line.arrow)
            solids += (Path(np.add(_DOT.vertices, (z.real, z.imag)), _DOT.codes) for z in cell.centre + sketch.vertices)
            texts += (text._replace(position=cell.centre + text.position) for text in sketch.texts)
            self._progress()

        def add(paths: Sequence[Path], **pen: Any) -> None:
            figure.add_artist(PathCollection(paths, transform=from_points, snap=False, **pen))

        for style, paths in strokes.items():
            add(paths, facecolor="none", edgecolor="black", capstyle="round", joinstyle="round", **_PENS[style])
        add(solids, facecolor="black", edgecolor="none")
        for text in texts:
            figure.add_artist(_artist(text, transform=from_points))
        return figure

    def _measure(self, words: str, role: Role) -> complex:
        extent = _artist(Text(words, role, 0), figure=self._scratch).get_window_extent()
        return complex(extent.width, extent.height) * _POINTS_PER_INCH / _PNG_DPI


def own_settings() -> AbstractContextManager[None]:
    """Sets the user's matplotlibrc aside for a while. Matplotlib takes some settings, such as those of SVG, only so."""
    return matplotlib.style.context(["default", _SETTINGS])


def _artist(text: Text, **properties: Any) -> matplotlib.text.Text:
    x, y = text.position.real, text.position.imag
    return matplotlib.text.Text(x, y, text.words, va="center", **_FONTS[text.role], **properties)


def _path(points: Complexes, code: np.uint8) -> Path:
    codes = np.full(len(points), code)
    codes[0] = Path.MOVETO
    return Path(np.column_stack([points.real, points.imag]), codes)
