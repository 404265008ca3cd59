import re
from collections import Counter
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox

from ol2loop import Amplitude
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._model.particles import FIELDS, charge_of
from ol2loop._tools.pictures.drawing import Painter, own_settings
from ol2loop._tools.pictures.lettering import Role, particle_symbol, propagator_formula, species_symbol
from ol2loop._tools.pictures.pages import A4_HEIGHT, MARGIN, WIDTH, paginate
from ol2loop._tools.pictures.sections import Section, diagram_section, family_sections

ORDERS = {
    "tree": (0, "irreducible"),
    "one loop": (1, "irreducible"),
    "irreducible": (2, "irreducible"),
    "reducible": (2, "reducible"),
}
LIMIT = 24
CASES = [
    ("e- e+ -> mu- vm~ u d~ a a", "QED", "tree"),
    ("g g -> t t~ g g", "QCD", "tree"),
    ("e- e+ -> W+ W-", "EW", "one loop"),
    ("H -> Z e- e+", "EW", "one loop"),
    ("e- e+ -> mu- vm~ u d~", "EW", "one loop"),
    ("g g -> t t~", "QCD", "irreducible"),
    ("g g -> t t~", "QCD", "reducible"),
    ("u u~ -> t t~", "QCD", "families"),
    ("u d~ -> W+", "QCD", "irreducible"),
    ("t -> b e+ ve", "QCD", "irreducible"),
    ("u u~ -> d d~ s s~", "QCD", "irreducible"),
    ("u u~ -> d d~ s s~", "QCD", "reducible"),
]


def sections_of(process, correction, kind, limit):
    amplitude = Amplitude(process, correction=correction)
    bound = bound_of(amplitude)
    if kind == "families":
        return list(family_sections(amplitude.families(part="all"), bound.process, limit))
    return [diagram_section(kind, bound.request(*ORDERS[kind]), 10**6, limit)]


class Drawn(NamedTuple):
    """What matplotlib puts on a page, in points from the top left corner."""

    texts: list
    ink: np.ndarray
    sketches: list


@cache
def drawn(case, limit):
    painter, found = Painter(), []
    with own_settings():
        for page in paginate(case[0], sections_of(*case, limit)):
            figure = painter.figure(page, A4_HEIGHT)
            renderer = FigureCanvasAgg(figure).get_renderer()
            to_points = figure.artists[0].get_transform().inverted()
            texts = [
                (artist.get_text(), artist.get_window_extent(renderer).transformed(to_points))
                for artist in figure.artists
                if hasattr(artist, "get_text")
            ]
            paths = [path for artist in figure.artists if hasattr(artist, "get_paths") for path in artist.get_paths()]
            ink = np.concatenate([points_on(path) for path in paths])
            found.append(Drawn(texts, ink, [(cell, painter.sketcher.sketch(cell)) for cell in page.cells]))
    return found


def points_on(path):
    """Less than a point apart."""
    corners = path.cleaned(curves=False).vertices[:-1] if path.codes[-1] != path.CLOSEPOLY else path.vertices
    corners = corners @ [1, 1j]
    way = np.concatenate([[0], np.cumsum(abs(np.diff(corners)))])
    return np.interp(np.linspace(0, way[-1], int(2 * way[-1]) + 2), way, corners)


def is_in(box, points):
    return (box.x0 < points.real) & (points.real < box.x1) & (box.y0 < points.imag) & (points.imag < box.y1)


def sketches_of(case, limit=LIMIT):
    return [pair for page in drawn(case, limit) for pair in page.sketches]


def crossings_of(sketch):
    curves = [line.arc.at(np.linspace(0.02, 0.98, 8)) for line in sketch.lines]
    count = 0
    for first, second in combinations(curves, 2):
        sides = [((b[:, None] - a[:-1]) / np.diff(a)).imag for a, b in ((first, second), (second, first))]
        straddles = [side[:-1] * side[1:] < -1e-12 for side in sides]
        count += (straddles[0] & straddles[1].T).sum()
    return count


@pytest.mark.parametrize(("process", "correction"), [("u g -> u g", "QCD"), ("W+ -> e+ ve", "QED")])
@pytest.mark.parametrize("kind", ORDERS)
def test_drawn_diagrams_are_those_of_the_plan_and_conserve_charge(process, correction, kind):
    bound = bound_of(Amplitude(process, correction=correction))
    graphs = sections_of(process, correction, kind, 10**4)[0].graphs
    assert sum(graph.flavours for graph in graphs) == bound.plans.evaluator(bound.request(*ORDERS[kind])).plan.diagrams
    for graph in graphs:
        charges, lines = Counter(), Counter(node for edge in graph.edges for node in edge[:2])
        for edge in graph.edges:
            charges.update({edge.start: -charge_of(edge.field), edge.end: charge_of(edge.field)})
        assert len(graph.edges) - len(lines) + 1 == ORDERS[kind][0]
        assert all(lines[node] in (3, 4) and charges[node] == 0 for node in range(len(bound.masses), len(lines)))


@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_no_text_overlaps_another_or_leaves_the_page(case):
    paper = Bbox.from_extents(MARGIN / 2, MARGIN / 2 - A4_HEIGHT, WIDTH - MARGIN / 2, -MARGIN / 2)
    for page in drawn(case, LIMIT):
        assert [(a, b) for (a, first), (b, second) in combinations(page.texts, 2) if first.overlaps(second)] == []
        assert all(paper.contains(*box.min) and paper.contains(*box.max) for _, box in page.texts)


@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_texts_keep_off_the_lines(case):
    assert [words for page in drawn(case, LIMIT) for words, box in page.texts if is_in(box, page.ink).any()] == []


def test_a_caption_is_nearer_to_its_own_graph_than_to_the_one_below():
    gaps = []
    for page in drawn(("u u~ -> t t~", "QCD", "reducible"), 40):
        curves = {
            cell.centre: np.concatenate([line.arc.at(np.linspace(0, 1, 50)) for line in sketch.lines])
            for cell, sketch in page.sketches
        }
        for cell, sketch in page.sketches:
            own, below = curves[cell.centre], curves.get(cell.centre - 1j * cell.size.imag)
            for height in (text.position.imag for text in sketch.texts if text.role is Role.REMARK):
                if below is not None:
                    gaps.append((own.imag.min() - height, height + cell.size.imag - below.imag.max()))
    assert gaps
    assert all(0 < above < under for above, under in gaps)


@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_incoming_legs_are_on_the_left_and_outgoing_ones_on_the_right(case):
    incoming, outgoing = (len(side.split()) for side in case[0].split("->"))
    for cell, sketch in sketches_of(case):
        starts = {edge.start: line.arc.start for edge, line in zip(cell.graph.edges, sketch.lines, strict=True)}
        labels = [text for text in sketch.texts if text.role is Role.LEG]
        assert len(labels) == incoming + outgoing
        for label in labels:
            leg = int(re.findall(r"\d", label.words)[-1]) - 1
            outwards = -1 if leg < incoming else 1
            assert label.position.imag == starts[leg].imag
            assert outwards * label.position.real > outwards * starts[leg].real > max(outwards * sketch.vertices.real)


@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_lines_join_their_vertices_and_keep_off_all_others(case):
    for cell, sketch in sketches_of(case):
        legs = cell.graph.n_nodes - len(sketch.vertices)
        assert all(abs(first - second) > 8 for first, second in combinations(sketch.vertices, 2))
        for edge, line in zip(cell.graph.edges, sketch.lines, strict=True):
            ends, curve = line.control_points()[[0, -1]], line.arc.at(np.linspace(0, 1, 50))
            for node, vertex in enumerate(sketch.vertices, legs):
                assert node != edge.start or abs(ends[0] - vertex) < 0.5
                assert node != edge.end or abs(ends[1] - vertex) < 0.5
                assert node in (edge.start, edge.end) or abs(curve - vertex).min() > 4


@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_lines_seldom_cross_and_those_of_a_tree_never(case):
    """A loop forces a crossing if it is not planar, or if an outgoing leg lies between the incoming ones."""
    counts = [crossings_of(sketch) for _, sketch in sketches_of(case)]
    assert max(counts) <= (0 if case[2] == "tree" else 2)
    assert np.median(counts) == 0


def test_arrows_follow_the_flow_of_fermion_number():
    (cell, sketch), *_ = sketches_of(("u u~ -> t t~", "QCD", "tree"))
    arrows = {edge.start: line.arrowhead() for edge, line in zip(cell.graph.edges, sketch.lines, strict=True)}
    points_right = [bool((arrows[leg][0] - arrows[leg][1:].mean()).real > 0) for leg in range(4)]
    assert points_right == [True, False, True, False]


def test_no_arrow_sits_on_a_crossing():
    sketches = [sketch for _, sketch in sketches_of(("a a -> W+ W-", "EW", "one loop"), 80) if crossings_of(sketch)]
    assert sketches
    for sketch in sketches:
        for line, other in permutations(sketch.lines, 2):
            assert not line.arrow or abs(other.arc.at(np.linspace(0, 1, 99)) - line.arrowhead().mean()).min() > 4


def test_pages_hold_each_graph_once_under_its_heading():
    sections = [section for kind in (*ORDERS, "families") for section in sections_of("u g -> u g", "QCD", kind, 50)]
    pages = paginate("title", sections)
    assert [cell.graph for page in pages for cell in page.cells] == [g for each in sections for g in each.graphs]
    heading_of = {id(graph): section.heading for section in sections for graph in section.graphs}
    for number, page in enumerate(pages, 1):
        assert page.filled <= A4_HEIGHT - MARGIN
        assert f"Page {number} of {len(pages)}" in [text.words for text in page.texts]
        for cell in page.cells:
            above = [t.words for t in page.texts if t.role is Role.HEADING and t.position.imag > cell.centre.imag]
            assert above[-1].removesuffix(" (continued)") == heading_of[id(cell.graph)]


def test_each_field_has_a_symbol_of_its_own_that_can_be_typeset():
    species = [species_symbol(field) for field in FIELDS if field > 0]
    physical = [particle_symbol(field) for field in FIELDS if abs(field) <= 25]
    assert (len(set(species)), len(set(physical))) == (len(species), len(physical))
    formula = propagator_formula("(k1 - p2)^2 - m_ta^2")
    assert formula == r"(k_1 - p_2)^2 - m_{\tau}^2"
    (page,) = paginate("", [Section("", formulas=[f"${symbol}$" for symbol in (*species, *physical, formula)])])
    assert Painter().image(page, "png", "").startswith(b"\x89PNG")


def test_text_stays_text():
    title = r'<script>"a" & $\b_$</script>'
    (page,) = paginate(title, [Section(title)])
    root = ElementTree.fromstring(Painter().image(page, "svg", title))
    assert [element.text for element in root.iterfind(".//{*}text")] == [title] * 2


def test_a_picture_neither_depends_on_the_settings_of_matplotlib_nor_changes_them():
    pages = paginate("title", sections_of("u u~ -> t t~", "QCD", "tree", 1))

    def files():
        return Painter().image(pages[0], "svg", ""), Painter().image(pages[0], "png", ""), Painter().document(pages)

    expected = files()
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight", "figure.facecolor": "red"}):
        assert files() == expected
        assert (matplotlib.rcParams["text.usetex"], matplotlib.rcParams["svg.fonttype"]) == (True, "path")
