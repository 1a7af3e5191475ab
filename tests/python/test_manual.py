"""The manual's examples give what it shows, and its links lead somewhere."""

import doctest
import re
from pathlib import Path

import numpy as np
import pytest

import srscale

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [p for p in PAGES if "\n>>> " in text_of(p)], ids=lambda p: p.name)
def test_the_examples_hold(page):
    run = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert run.attempted > 0 and run.failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_the_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors_of(target), f"{name}#{anchor}"


def test_the_demo_has_the_matrices_of_the_tutorial():
    names = {}
    for example in doctest.DocTestParser().get_examples(text_of(ROOT / "docs/tutorial.md"))[:2]:
        exec(example.source, names)
    rows = np.loadtxt(ROOT / "examples/springs.txt", comments=("#", "H"))
    assert np.array_equal(rows, np.vstack([names["springs"](10.0**e)[2] for e in range(2, 8)]))


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"auto\w+:: (\w+)", text_of(ROOT / "docs/reference/python.rst"))
    assert sorted(listed) == sorted(["srscale", *srscale.__all__])
