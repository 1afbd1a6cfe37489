"""The families that benchmarks/literature scores are circuits."""

import importlib
from pathlib import Path

import quipc


def test_every_family_traces_at_its_smallest_size(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks" / "literature")
    catalogue = importlib.import_module("catalogue")
    assert len(catalogue.FAMILIES) == len(catalogue.ENTRIES)
    for name, entry in catalogue.FAMILIES.items():
        assert quipc.cost(entry.trace(entry.sizes[0]), "gates") > 0, name
