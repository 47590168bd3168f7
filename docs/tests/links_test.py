"""Every link leads somewhere, every page is linked to, and every option that is named exists."""
import functools
import re

import pytest

from conftest import BUILD, PAGES, ROOT, name_of, prose_of, run

SOURCES = "bench ci cli engine fuzz oracles reports scenarios simdisk workloads".split()


def links_of(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", prose_of(page)):
        path, _, anchor = link.partition("#")
        if "://" not in link:
            yield (page.parent / path).resolve() if path else page, anchor


def anchors_of(page):
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose_of(page), re.M)}


@functools.cache
def usage_of(*words):
    return run(BUILD / "nilsim", *words, "--help")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    assert [(path, anchor) for path, anchor in links_of(page)
            if not path.exists() or (anchor and anchor not in anchors_of(path))] == []


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) - {path for path, _ in links_of(PAGES[0])} == set()


def test_the_code_names_pages_that_exist():
    files = [path for folder in ROOT.iterdir() if folder.name in SOURCES
             for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    named = {name for path in files
             for name in re.findall(r"docs/[\w/-]+\.md", path.read_text(errors="replace"))}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_commands_within_the_prose_have_those_options(page):
    for command in re.findall(r"`nilsim ([^`]+)`", prose_of(page)):
        words = []
        for word in command.split():
            if f"\n  {word} " not in usage_of(*words).partition("Subcommands:")[2]:
                break
            words.append(word)
        assert words, command
        for option in re.findall(r"(?<!\S)--?[a-z][a-z-]*", command.partition(" -- ")[0]):
            assert re.search(rf"[ ,]{option}\b", usage_of(*words)), command
