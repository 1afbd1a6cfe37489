"""Random families with controls on boxes, layers, repeats and actions, as Python source."""

import random

HEADER = """
import math
import quipc
from quipc import Qubit, ancillas, circuit, control, inverse, parallel, repeat, with_computed
from quipc.gates import *

def turn_back(qs):
    return [tdg(q) for q in qs]

def flips_if(c, qs):
    for i in range(len(qs)):
        c, qs[i] = cx(c, qs[i])
    return c, qs

@circuit(controlled=flips_if)
def flips(qs):
    return x(qs)

@circuit(inverse=turn_back)
def turns(qs):
    return t(qs)

ONE = quipc.box(lambda a, b: (s(a), b), Qubit, Qubit)
TWO = quipc.box(lambda a, b: cx(h(a), b), Qubit, Qubit)
UNDONE = inverse(TWO)
IF_NOT = quipc.controlled(quipc.box(lambda q: t(h(q)), Qubit), on=0)
"""

ANGLES = ["0.3", "math.pi / 4", "math.pi / 2", "3 * math.pi / 4", "math.pi", "0", "1 / len(qs)"]
# Each acts on a list `qs` of three qubits or more.
STATEMENTS = [
    "qs[0] = {one}(qs[0])",
    "qs = {one}(qs)",
    "qs[1:2] = {one}(qs[1:2])",
    "qs[2] = {turn}({angle}, qs[2])",
    "qs[0], qs[-1] = {two}(qs[0], qs[-1])",
    "qs[0], qs[1] = {pair}({angle}, qs[0], qs[1])",
    "qs[0], qs[1], qs[2] = {three}(qs[0], qs[1], qs[2])",
    "qs[1:], qs[0] = {many}(qs[1:], qs[0], on={on})",
    "qs[0] = u(0.1, math.pi, 0.2, qs[0])",
    "gphase({angle})",
    "for i in range(len(qs) - 3):\n    qs[i], qs[i + 1] = {two}(qs[i], qs[i + 1])",
    "for i in range(1, len(qs)):\n    qs[0], qs[i] = crk(i, qs[0], qs[i])",
    "qs[0], qs[1], w = qand(qs[0], qs[1], on={on})\nw, qs[2] = cz(w, qs[2])\n"
    "qs[0], qs[1] = unand(qs[0], qs[1], w, on={on})",
    "w = qinit(1)\nw, qs[0] = cx(w, qs[0])\nqterm(w, 1)",
    "with parallel():\n    qs[0] = {one}(qs[0])\n    qs[1], qs[2] = {two}(qs[1], qs[2])",
    "qs = flips(qs)",
    "qs = inverse(turns)(qs)",
    "qs[0], qs[1] = {circ}(qs[0], qs[1])",
    "qs[0], qs[1] = repeat(len(qs) - 2, {circ}, qs[0], qs[1])",
    "[qs[0]], qs[1] = IF_NOT([qs[0]], qs[1])",
]
CALLS = [
    "qs = {f}(qs)",
    "qs = inverse({f})(qs)",
    "qs = repeat({times}, {f}, qs)",
    "qs = with_computed({g}, {f}, qs)",
    "qs = quipc.box({f}, Qubit ** len(qs))(qs)",
    "with ancillas({size}) as w:\n    with control(w, on={on}):\n        qs = {f}(qs)",
]
WORDS = {
    "one": ["h", "x", "t", "sdg", "y", "sx"],
    "two": ["cx", "cz", "swap", "ch", "iswap"],
    "three": ["ccx", "ccz", "cswap"],
    "many": ["mcx", "mcz"],
    "turn": ["rz", "rx", "p"],
    "pair": ["cp", "crz", "rzz"],
    "angle": ANGLES,
    "on": ["None", "None", "0", "1"],
    "circ": ["ONE", "TWO", "UNDONE"],
    "times": ["2", "1", "len(qs) - 3"],
    "size": ["1", "2", "3"],
}
MAINS = [
    "return cs, {f}(qs)",
    "with control(cs, on={on}):\n    qs = {f}(qs)\nreturn cs, qs",
    "with control(cs, on={on}):\n    qs = {f}(qs)\nreturn cs, qs",
    "with control(cs[0], on={on}):\n    qs = {f}(qs)\nreturn cs, qs",
    "b = measure(h(qinit()))\nwith control(b, cs):\n    qs = {f}(qs)\ndiscard(b)\nreturn cs, qs",
]


def _indented(text):
    return "".join(f"    {line}\n" for line in text.splitlines())


def source(seed):
    """It defines `f(cs, qs)`, for one control or more and three qubits or more."""
    rng = random.Random(seed)

    def filled(template, names):
        words = {key: rng.choice(values) for key, values in WORDS.items()}
        return template.format(**words, f=names and names[-1], g=names and rng.choice(names))

    text, names = HEADER, []
    for level in range(rng.randint(1, 3)):
        lines = [rng.choice(CALLS)] if names else []
        lines += rng.sample(STATEMENTS, rng.randint(not names, 2 - len(lines)))
        rng.shuffle(lines)
        text += "\n" + rng.choice(["@circuit(boxed=True)\n"] * 2 + ["@circuit\n"])
        body = "".join(_indented(filled(line, names)) for line in lines)
        text += f"def f{level}(qs):\n{body}    return qs\n"
        names.append(f"f{level}")
    return f"{text}\ndef f(cs, qs):\n{_indented(filled(rng.choice(MAINS), names))}"
