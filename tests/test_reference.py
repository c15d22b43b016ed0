"""The public docstrings, of which the reference is made: what they must cover, and their examples."""

import doctest
import re
import shutil

import griffe
import pytest
from oracles import ROOT

import aspprice
import gcp

PUBLIC = [f"{package.__name__}.{name}" for package in (aspprice, gcp) for name in package.__all__]
PAGES = "\n".join(path.read_text() for path in (ROOT / "docs" / "reference").glob("*.md"))
#: Each name that a page shows, with its listed members.
SHOWN = {
    name: re.findall(r"\w+", members)
    for name, members in re.findall(r"^::: (\S+)(?:\n +options:\n +members: \[(.*)\])?", PAGES, re.MULTILINE)
}


@pytest.fixture(scope="module")
def sources():
    loader = griffe.GriffeLoader(search_paths=[ROOT], docstring_parser="google")
    for package in ("aspprice", "gcp"):
        loader.load(package)
    return loader.modules_collection


def described(thing, *kinds):
    sections = [section for section in thing.docstring.parsed if section.kind.value in kinds]
    return {item.name.lstrip("*") for section in sections for item in section.value}


def parameters_of(thing):
    return {parameter.name for parameter in thing.parameters} - {"self", "_"}


def test_the_reference_shows_every_public_name_and_lists_it_for_plain_readers():
    assert sorted(SHOWN) == sorted(PUBLIC)
    assert [name for name in PUBLIC if f"| [`{name.removeprefix('aspprice.')}`](" not in PAGES] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_covers_arguments_results_and_errors(sources, name):
    thing = sources[name].final_target
    if thing.is_function:
        assert described(thing, "parameters") == parameters_of(thing)
        assert {"returns", "raises"} <= {section.kind.value for section in thing.docstring.parsed}
    elif thing.is_class and name != "aspprice.ASPPricer":  # Users do not make one.
        inherited = parameters_of(sources["aspprice.Result"]) if name != "aspprice.Result" else set()
        assert parameters_of(thing) - inherited <= described(thing, "parameters", "attributes")
    for member in (thing[own] for own in SHOWN[name]):
        assert member.docstring, member
        if member.is_function:
            assert described(member, "parameters") == parameters_of(member), member


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_an_example_that_runs(sources, name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(sources[name].docstring.value, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed
