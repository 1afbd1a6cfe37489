"""The families that benchmarks/literature scores are circuits, and inference keeps to them."""

import importlib
from pathlib import Path

import pytest

import quipc


@pytest.fixture
def catalogue(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks" / "literature")
    return importlib.import_module("catalogue")


def test_every_family_traces_at_its_smallest_size(catalogue):
    assert len(catalogue.FAMILIES) == len(catalogue.ENTRIES)
    for name, entry in catalogue.FAMILIES.items():
        assert quipc.cost(entry.trace(entry.sizes[0]), "gates") > 0, name


@pytest.mark.thorough
def test_a_list_that_grows_by_uneven_sweeps_is_proved_linear(catalogue):
    entry = catalogue.FAMILIES["odd_even_sort"]
    types, params = entry.symbolic()
    gates = quipc.infer(entry.function, *types, **params).bound("gates")
    for sizes in entry.sizes:
        assert gates.at(**sizes) == quipc.cost(entry.trace(sizes), "gates")
