"""Tasks and threads that share one trace, and branching on a list of bits."""

import asyncio
import contextvars
import inspect
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import quipc
from quipc import Bit, Qubit, TraceError, ancillas, box, circuit, control, parallel, trace
from quipc.gates import ccx, cx, discard, h, measure, qinit, x

ACTS = {
    "one qubit": lambda qs: [h(qs[0]), *qs[1:]],
    "two qubits": lambda qs: [*cx(qs[0], qs[1]), qs[2]],
    "three qubits": lambda qs: list(ccx(*qs)),
    "a layer": h,
    "a new qubit": lambda qs: discard(qinit(1)) or qs,
    "a function": circuit(h),
    "a boxed function": circuit(boxed=True)(h),
    "a Circ": box(h, Qubit**3),
}


def names(c):
    return [node.name for node in c.nodes]


@pytest.mark.parametrize("act", ACTS)
@pytest.mark.parametrize("block", [control, lambda c: parallel()], ids=["control", "parallel"])
def test_a_task_is_refused_while_another_awaits_in_a_block(block, act):
    async def waiting(c, q):
        with block(c):
            await asyncio.sleep(0)
            return x(q)

    async def other(qs):
        with pytest.raises(TraceError, match="share this trace") as caught:
            ACTS[act](qs)
        assert "with block(c):" in caught.value.notes[-1][1].text
        await asyncio.sleep(0)
        return [h(qs[0]), *qs[1:]]

    async def main():
        with trace(Qubit, Qubit, Qubit**3) as t:
            c, q, qs = t.inputs
            t.output((c, *await asyncio.gather(waiting(c, q), other(qs))))
        return t.circuit

    assert names(asyncio.run(main())) == ["cx" if block is control else "x", "h"]


def test_tasks_may_share_a_trace_between_blocks_or_within_one():
    async def work(q):
        with ancillas(0):
            q = h(q)
            await asyncio.sleep(0)
        return x(q)

    async def main():
        with trace(Qubit, Qubit**2) as t:
            c, qs = t.inputs
            qs = await asyncio.gather(*map(work, qs))
            with control(c):
                qs = await asyncio.gather(*map(work, qs))
            t.output((c, qs))
        return t.circuit

    assert names(asyncio.run(main())) == ["h", "h", "x", "x", "ch", "ch", "cx", "cx"]


def test_a_task_that_outlives_its_block_is_refused():
    async def late(q):
        return x(q)

    async def main():
        with trace(Qubit, Qubit) as t:
            c, q = t.inputs
            with control(c):
                task = asyncio.create_task(late(q))
            await task

    with pytest.raises(TraceError, match="share this trace"):
        asyncio.run(main())


def test_a_block_cannot_end_around_another_tasks_block():
    async def waiting(c):
        with control(c):
            await asyncio.sleep(0.01)

    async def main():
        with trace(Qubit, Qubit) as t, control(t.inputs[0]):
            task = asyncio.create_task(waiting(t.inputs[1]))
            await asyncio.sleep(0)
        await task

    with pytest.raises(TraceError, match="share this trace"):
        asyncio.run(main())


def test_a_thread_is_refused_while_another_is_in_a_block():
    with ThreadPoolExecutor(1) as pool, trace(Qubit, Qubit) as t:
        c, q = t.inputs
        outside = contextvars.copy_context()
        with control(c), pytest.raises(TraceError, match="share this trace"):
            pool.submit(outside.run, h, q).result()
        t.output((c, pool.submit(outside.run, h, q).result()))
    assert names(t.circuit) == ["h"]


def test_branching_on_a_list_of_bits_warns_at_that_line():
    def branch(qs, q):
        bits = measure(qs)
        if bits:
            q = x(q)
        return bits, q

    with pytest.warns(quipc.QuipcWarning, match=r"quipc\.control\(bits") as caught:
        c = box(branch, Qubit**2, Qubit)
    [warning] = caught
    assert (warning.filename, warning.lineno) == (__file__, inspect.getsourcelines(branch)[1] + 2)
    assert c.nodes[-1].name == "x"


def test_passing_bits_around_does_not_warn():
    @circuit(boxed=True)
    def keep(bits: list[Bit]) -> tuple[list[Bit], list[Bit]]:
        assert len(bits) > 0
        assert not bits[:0]
        return bits[:1], bits[1:]

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert box(lambda qs: keep(measure(qs)), Qubit**2).output_type == Bit**1 * Bit**1
