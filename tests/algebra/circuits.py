"""Random nested circuits with every kind of step, and their costs by a plain loop."""

import math
from collections import Counter
from random import Random

from hypothesis import strategies as st

import quipc
from quipc import Bit, Qubit
from quipc.algebra.samples import Sampler
from quipc.ir.builder import Builder
from quipc.ir.nodes import Call, Op, Parallel
from quipc.ir.table import GATES
from quipc.ir.types import type_of_wires
from quipc.ir.verify import verify
from tests.programs import programs

NOT_GATES = {"qinit", "qterm", "cinit", "cterm", "assign", "discard", "barrier", "gphase"}
ASSUMED = {"assume_zero", "assume_equal"}
CLIFFORD = {"h", "x", "y", "z", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap", "reset"}
CLIFFORD |= {"iswap", "iswapdg", "ecr"}
COUNTED = {
    "gates": lambda op: op.name not in NOT_GATES | ASSUMED,
    "t_count": lambda op: op.name in ("t", "tdg"),
    "toffoli_count": lambda op: op.name in ("ccx", "ccz", "cswap"),
    "rotations": lambda op: op.name not in NOT_GATES and bool(op.params),
    "measurements": lambda op: op.name.startswith("measure"),
}


def is_undecomposed(op):
    return sum(counts(op) for counts in COUNTED.values()) == 1 and op.name not in CLIFFORD


def flat_steps(c):
    """The operations of a flat circuit, out of their parallel blocks, and its results."""
    steps, fresh = [], iter(range(len(c.inputs), 10**9))

    def run(body, wires):
        here = dict(enumerate(wires))
        for node, ins, outs in body.steps():
            taken = [here[w] for w in ins]
            if isinstance(node, Parallel):
                left, rest = [], iter(taken)
                for item in node.items:
                    left += run(item, [next(rest) for _ in item.inputs])
            else:
                left = taken if node.outputs == node.inputs else [next(fresh) for _ in outs]
                steps.append((node, taken, left))
            here.update(zip(outs, left))
        return [here[w] for w in body.results]

    return steps, run(quipc.flatten(c), range(len(c.inputs)))


def plain_paths(c, weigh, source=None):
    """The longest paths to each output and then to an end: from an input, "start", or anywhere."""
    steps, results = flat_steps(c)
    at = {w: 0 if source in (None, w) else -math.inf for w in range(len(c.inputs))}
    ended = -math.inf
    for op, ins, outs in steps:
        if op.name in ASSUMED or not (ins or outs or weigh(op)):
            continue
        time = max([at[w] for w in ins], default=0 if source in (None, "start") else -math.inf)
        time += 0 if op.name == "barrier" else weigh(op)
        at.update(dict.fromkeys(outs, time))
        ended = ended if outs else max(ended, time)
    return [at[w] for w in results] + [ended]


def plain_depth(c, weigh=COUNTED["gates"]):
    return max(0, *plain_paths(c, weigh))


def _peak(flat, kinds):
    def size(wires):
        return sum(wire in kinds for wire in wires)

    peak = alive = size(flat.inputs)
    for node in flat.nodes:
        inner = sum(_peak(item, kinds) for item in node.bodies)
        peak = max(peak, alive - size(node.inputs) + max(inner, size(node.outputs)))
        alive += size(node.outputs) - size(node.inputs)
    return peak


def _layers(flat):
    return sum(
        max(map(_layers, node.items)) if node.bodies else COUNTED["gates"](node)
        for node in flat.nodes
    )


def plain_costs(c):
    """What `resources(c).as_dict()` should be."""
    flat, ops = quipc.flatten(c), [op for op, _, _ in flat_steps(c)[0]]
    return {
        **{name: sum(map(counts, ops)) for name, counts in COUNTED.items()},
        "undecomposed": sum(map(is_undecomposed, ops)),
        "counts": dict(Counter(op.name for op in ops if COUNTED["gates"](op))),
        "layers": _layers(flat),
        "depth": plain_depth(c),
        "t_depth": plain_depth(c, COUNTED["t_count"]),
        "toffoli_depth": plain_depth(c, COUNTED["toffoli_count"]),
        "width": _peak(flat, (Qubit, Bit)),
        "qubits": _peak(flat, (Qubit,)),
        "bits": _peak(flat, (Bit,)),
    }


def unruly(seed, depth=3, most_wires=5):
    """Boxes and parallel items that start, end, measure and reorder wires freely."""
    sampler = Sampler(seed)
    random = sampler.random

    def make(inputs, depth):
        builder = Builder(type_of_wires(inputs))
        alive = list(builder.inputs)
        for _ in range(random.randint(1, 3)):
            ins = random.sample(alive, random.randint(0, len(alive)))
            kinds = tuple(builder.kinds[w] for w in ins)
            cut = random.randint(0, len(ins))
            if kinds == (Qubit, Qubit) and random.random() < 0.5:
                node = Op(GATES["assume_equal"])
            elif depth and random.random() < 0.3:
                node = Parallel([make(kinds[:cut], depth - 1), make(kinds[cut:], depth - 1)])
            else:
                body = make(kinds, depth - 1) if depth else sampler.circuit(kinds, 5)
                times = random.choice((1, 2, 7)) if body.inputs == body.outputs else 1
                node = Call(body.named(random.choice(("", "a", "b"))), times)
            alive = [w for w in alive if w not in ins] + list(builder.add(node, tuple(ins)))
        random.shuffle(alive)
        verify(c := builder.finish(None, alive))
        return c

    return make(sampler.wires(0, most_wires), depth)


def circuits():
    return st.one_of(
        programs().map(lambda program: program.circuit()),
        programs(bits=2).map(lambda program: program.circuit()),
        st.integers(0, 2**32).map(unruly),
    )


def step(random: Random, n, gates, callees=(), renew=True):
    """A body on `n` qubits: gates, calls of `callees`, renewed wires, and perhaps a reordering."""
    builder = Builder(Qubit**n)
    wires = list(builder.inputs)
    actions = [*callees, *[None] * gates]
    random.shuffle(actions)
    for node in actions:
        if node is None and renew and random.random() < 0.08:
            k = random.randrange(n)
            builder.add(Op(GATES["discard"], targets=(Qubit,)), (wires[k],))
            [wires[k]] = builder.add(Op.of("qinit", 0), ())
            continue
        node = node or Op.of(random.choice("xt"), on=[1] * min(random.choice((0, 0, 1, 2)), n - 1))
        builder.add(node, tuple(random.sample(wires, len(node.inputs))))
    if random.random() < 0.4:
        random.shuffle(wires)
    return builder.finish(Qubit**n, wires, "step")


def nest(seed, levels, times=(1,), most_wires=6):
    """Each level calls the one below twice, on shuffled wires, between gates of its own."""
    random = Random(seed)
    n, renew = random.randint(1, most_wires), random.random() < 0.5
    c = step(random, n, random.randint(0, 3 * n), renew=renew)
    for _ in range(levels):
        calls = [Call(c, random.choice(times)) for _ in range(2)]
        c = step(random, n, random.randint(0, 3), calls, renew)
    return c
