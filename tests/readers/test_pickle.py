"""A pickle that the first release made."""

import pickle
from pathlib import Path

import quipc
from quipc import Qubit
from quipc import gates as g
from quipc.ir.walk import stored_bodies
from tests.readers.meaning import checked

# It holds `quipc.box(nested, Qubit, Qubit**2)`. Every later version must open it. Never change it.
SAVED = Path(__file__).with_name("nested.pickle")


@quipc.circuit(boxed=True)
def step(qs):
    with quipc.ancillas(1) as work:
        qs[0], work[0] = g.cx(qs[0], work[0])
        work[0] = g.rz(0.5, work[0])
        qs[0], work[0] = g.cx(qs[0], work[0])
    return qs[::-1]


def nested(flag, qs):
    qs = quipc.repeat(10**20, quipc.inverse(step), qs)
    with quipc.control(flag, on=0):
        qs = quipc.with_computed(g.h, g.t, qs)
    qs[0] = quipc.opaque("oracle", Qubit, Qubit, gates=7)(qs[0])
    return g.measure(flag), qs


def test_a_pickle_of_the_first_release_opens():
    circ = checked(pickle.loads(SAVED.read_bytes()))
    bodies = stored_bodies(circ)
    kinds = {type(node).__name__ for body in bodies for node in body.nodes}
    assert kinds == {"Op", "Call", "Computed", "Parallel", "Opaque"}
    assert circ.name == "nested" and "step" in [body.name for body in bodies]
    assert circ == quipc.box(nested, Qubit, Qubit**2)
    assert quipc.cost(circ, "gates") == 3 * 10**20 + 6 + 7 + 1
