from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import evaluator_of

from ol2loop import Amplitude
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._model.particles import charge_of
from ol2loop._tools.pictures.layout import positions
from ol2loop._tools.pictures.sections import diagram_section
from ol2loop._tools.pictures.svg import Section, sheet


@pytest.mark.parametrize(("process", "correction"), [("u g -> u g", "QCD"), ("W+ -> e+ ve", "QED")])
@pytest.mark.parametrize(
    ("loops", "part"), [(0, "irreducible"), (1, "irreducible"), (2, "irreducible"), (2, "reducible")]
)
def test_drawn_diagrams_are_those_of_the_plan_and_conserve_charge(process, correction, loops, part):
    amplitude = Amplitude(process, correction=correction)
    graphs = diagram_section("", bound_of(amplitude).plans.request(loops).with_diagrams(part=part), 10**4).graphs
    assert sum(graph.flavours for graph in graphs) == evaluator_of(amplitude, loops, part=part).plan.diagrams
    legs = len(bound_of(amplitude).masses)
    for graph in graphs:
        charges, lines = Counter(), Counter(node for edge in graph.edges for node in edge[:2])
        for edge in graph.edges:
            charges.update({edge.start: -charge_of(edge.field), edge.end: charge_of(edge.field)})
        assert len(graph.edges) - len(lines) + 1 == loops
        assert all(lines[node] in (3, 4) and charges[node] == 0 for node in range(legs, len(lines)))
    for graph in graphs[::20]:
        nodes = positions(graph, 1)
        assert np.sort(abs(nodes[:, None] - nodes), axis=1)[:, 1].min() > 0.05


def test_text_stays_text():
    title = '<script>"a" & b</script>'
    root = ElementTree.fromstring(sheet(title, [Section(title, [], [], [title])], 2))
    assert [element.text for element in root.iterfind("{*}text")] == [title] * 3
