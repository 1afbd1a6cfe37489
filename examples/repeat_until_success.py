"""Repeat until success: a rotation that no Clifford+T circuit gives exactly, from two Toffolis.

The circuit is in Nielsen and Chuang, chapter 4. It turns by the angle whose cosine is 3/5.
"""

import math

import quipc
from quipc import Bit, Qubit, circuit
from quipc.gates import ccx, cinit, discard, h, measure, qinit, rz, s, z


@circuit
def attempt(q: Qubit) -> tuple[Qubit, Bit]:
    """Turns `q` if both ancillas are found at 0, as happens 5 times in 8. Else it does nothing."""
    a, b, q = ccx(h(qinit()), h(qinit()), q)
    a, b, q = ccx(a, b, s(q))
    found = measure(h([a, b]))
    with quipc.control(found, on=0):
        success = cinit(1)
    # A failure has applied Z, which is undone.
    with quipc.control(success, on=0):
        q = z(q)
    discard(found)
    return q, success


@circuit
def there_and_back(limit: int | None) -> tuple[Bit, Bit]:
    """Turns |+⟩ by the loop and back by a plain rotation, so that 0 is measured after a success."""
    q, success = quipc.repeat_until(attempt, h(qinit()), limit=limit)
    return measure(h(rz(-math.acos(3 / 5), q))), success


patient = quipc.box(there_and_back, limit=None)
print(quipc.draw(patient))
print(quipc.to_qasm3(patient))
print("With no limit:", dict(quipc.sample(patient, shots=1000, seed=1)))

for limit in 1, 3, 10:
    c = quipc.box(there_and_back, limit=limit)
    outcomes = quipc.sample(c, shots=100_000, seed=1)
    failed = sum(count for (_, success), count in outcomes.items() if not success) / 100_000
    print(
        f"At most {limit} runs, and {quipc.cost(c, 'toffoli_count')} Toffolis: "
        f"{failed:.3%} of the shots fail, where {(3 / 8) ** limit:.3%} are expected"
    )
