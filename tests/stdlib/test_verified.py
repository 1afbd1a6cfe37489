"""`verify` passes the arithmetic that measures nothing against Python's integers, with phases."""

import itertools

import pytest

from quipc import Qubit, box, verify
from quipc.stdlib import add_constant, less_than, mod_add, mod_exp, mod_mul

THREE, RESIDUES = Qubit**3, range(7)
PAIRS = list(itertools.product(RESIDUES, RESIDUES))
CASES = [
    (add_constant, [THREE], {"value": -3}, lambda b: (b - 3) % 8, None),
    (less_than, [THREE, THREE, Qubit], {}, lambda a, b, flag: (a, b, flag ^ (a < b)), None),
    (mod_add, [THREE, THREE], {"modulus": 7}, lambda a, b: (a, (a + b) % 7), PAIRS),
    (mod_mul, [THREE], {"factor": 3, "modulus": 7}, lambda x: 3 * x % 7, RESIDUES),
    (mod_exp, [THREE, THREE], {"base": 3, "modulus": 7}, lambda e, x: (e, x * 3**e % 7), PAIRS),
]


@pytest.mark.parametrize(("f", "types", "params", "meaning", "inputs"), CASES)
def test_against_integers(f, types, params, meaning, inputs):
    verify(box(f, *types, **params), meaning, inputs=inputs)
