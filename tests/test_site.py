"""The site builds, follows _quarto.yml and needs no network."""

import re

import pytest

from tools import book, site

pytestmark = pytest.mark.xdist_group("site")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    target = tmp_path_factory.mktemp("site")
    site.build(target)
    return target


def html_path(built, page):
    return built / page.relative_to(book.NBS).with_suffix(".html")


def test_pages_follow_the_table_of_contents(built):
    current, visited = built / "index.html", []
    while current:
        visited.append(current)
        following = re.search(r'<link rel="next"[^>]* href="([^"]+)"', current.read_text())
        current = following and (current.parent / following[1]).resolve()
    assert visited == [html_path(built, page) for page in book.pages()]


def test_pages_load_nothing_from_the_network(built):
    for page in book.pages():
        text = html_path(built, page).read_text()
        assert not re.findall(r'<(?:script|link|img)[^>]*(?:src|href)="(?:https?:)?//[^"]*', text)
