"""Declared forms in JSON."""

from pathlib import Path

import numpy as np
import pytest

import quipc
from tests.reference import plain_unitary

# Every later version must read this file as it is. Never change it.
SAVED = (Path(__file__).parents[1] / "readers" / "samples" / "forms.json").read_text("utf-8")


def test_the_saved_sample_means_what_it_always_did():
    c = quipc.from_json(SAVED)
    expected = np.zeros((16, 8))
    for k in range(8):
        expected[k | 8 * (k == 0b110), k] = -1 if k >= 0b110 else 1
    assert np.allclose(plain_unitary(c), expected)
    counts = {"qand": 3, "x": 2, "cz": 1, "h": 1, "measure": 1, "unand": 1, "z": 1}
    assert quipc.resources(c).counts == counts
    assert quipc.to_json(c) == SAVED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"inverse": 1', '"inverse": 0', "a declared inverse must lead from the outputs"),
        ('"controlled": 2', '"controlled": 0', "one qubit before the box's wires"),
        ('"controlled": 2', '"controlled": 3', "only to an earlier circuit"),
        ('"body": 0', '"body": 1', "has no inverse"),
        ('"format": 2', '"format": 1', "format 1 has no gate"),
    ],
)
def test_a_form_that_does_not_fit_is_refused(old, new, message):
    assert old in SAVED
    with pytest.raises(quipc.ParseError, match=message):
        quipc.from_json(SAVED.replace(old, new))
