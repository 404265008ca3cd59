"""The manual's examples run, its links resolve, and its reference agrees with the docstrings."""

import re
import subprocess
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt

import ol2loop.openloops

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
REFERENCE = ROOT / "docs/reference.md"
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_EXAMPLES = [page for page in PAGES if page.name != "CHANGELOG.md" and BLOCK.search(page.read_text())]


def parsed(page):
    return MarkdownIt().enable("table").parse(page.read_text())


def anchors_of(page):
    """As GitHub makes them from the headings: lower case, without punctuation, and numbered if they repeat."""
    tokens, seen, anchors = parsed(page), Counter(), set()
    for opening, heading in pairwise(tokens):
        if opening.type == "heading_open":
            words = "".join(part.content for part in heading.children)
            anchor = re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-")
            anchors.add(f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor)
            seen[anchor] += 1
    return anchors


def broken_links(page):
    parts = [part for token in parsed(page) for part in token.children or ()]
    links = [unquote(link) for part in parts if (link := part.attrs.get("href") or part.attrs.get("src"))]
    return [link for link in links if not re.match(r"\w+:", link) and not resolves(link, page)]


def resolves(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    """The `python` and `sh` blocks of a page run in order, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))  # `ol2loop config` may create its prefix there
    names = {}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(code, names)
        else:
            subprocess.run(["bash", "-e", "-c", code], check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    assert broken_links(page) == []


def test_a_missing_file_or_anchor_is_a_broken_link(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `α`, twice\n\n```sh\n# comment\n```\n\n[a](#the-α-twice) [b](page.md#comment) ![c](gone.svg)\n"
    )
    assert broken_links(page) == ["page.md#comment", "gone.svg"]


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_the_reference_is_what_the_docstrings_give(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/write_reference.py", tmp_path / "fresh.md"], check=True)
    is_current = (tmp_path / "fresh.md").read_text() == REFERENCE.read_text()
    assert is_current, "docs/reference.md is outdated: rewrite it with `./run python scripts/write_reference.py`"


@pytest.mark.parametrize("module", [ol2loop, ol2loop.openloops], ids=lambda module: module.__name__)
def test_the_reference_has_every_public_name_and_no_private_path(module):
    text = REFERENCE.read_text()
    section = text.partition(f"\n## {module.__name__}\n")[2].partition("\n## ")[0]
    assert [name for name in module.__all__ if not re.search(rf"^(- `|### \S+\.){name}\b", section, re.MULTILINE)] == []
    assert re.findall(r"ol2loop[./]_[a-z]\S*", text) == []
