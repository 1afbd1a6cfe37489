"""Circuits that erase by measuring, written by hand, each with a switch for a fault."""

import quipc
from quipc import Qubit
from quipc import gates as g


def erased(a, b, both, repair=True):
    """`unand`, as a measurement in the X basis and its repair."""
    result = g.measure(g.h(both))
    if repair:
        with quipc.control(result):
            a, b = g.cz(a, b)
    g.discard(result)
    return a, b


def measured_add(a, b, unrepaired=None):
    """Gidney's adder. The carry out of position `unrepaired` lacks its repair."""
    n, carry = len(a), [None] * len(a)
    a[0], b[0], carry[1] = g.ccx(a[0], b[0], g.qinit())
    for k in range(1, n - 1):
        carry[k], a[k] = g.cx(carry[k], a[k])
        carry[k], b[k] = g.cx(carry[k], b[k])
        a[k], b[k], both = g.ccx(a[k], b[k], g.qinit())
        carry[k], carry[k + 1] = g.cx(carry[k], both)
    carry[-1], b[-1] = g.cx(carry[-1], b[-1])
    a[-1], b[-1] = g.cx(a[-1], b[-1])
    for k in reversed(range(1, n - 1)):
        carry[k], both = g.cx(carry[k], carry[k + 1])
        a[k], b[k] = erased(a[k], b[k], both, k != unrepaired)
        carry[k], a[k] = g.cx(carry[k], a[k])
        a[k], b[k] = g.cx(a[k], b[k])
    a[0], b[0] = erased(a[0], b[0], carry[1], unrepaired != 0)
    a[0], b[0] = g.cx(a[0], b[0])
    return a, b


def measured_adder(n, unrepaired=None):
    return quipc.box(measured_add, Qubit**n, Qubit**n, unrepaired=unrepaired)


def sum_of(n):
    return lambda a, b: (a, (a + b) % 2**n)


def lookup(table, size, style, unrepaired=None):
    """A function from an address to it and its entry, whose declared inverse measures the entry.

    The sign of each address is repaired by a "phase", by "kickback" from a qubit between two `h`,
    or by way of a qubit that holds the "parity" of the results.
    """

    def ones(entry):
        return [k for k in range(size) if entry >> k & 1]

    def flips(results, entry, gate, *wires):
        for k in ones(entry):
            with quipc.control(results[k]):
                wires = gate(*wires)
        return wires

    def erase(address, value):
        results = g.measure(g.h(value))
        for index, entry in enumerate(table):
            if index == unrepaired:
                continue
            address, here = g.mcx(address, g.qinit(), on=index)
            if style == "phase":
                [here] = flips(results, entry, lambda q: [g.z(q)], here)
            elif style == "kickback":
                here, minus = flips(results, entry, g.cx, here, g.h(g.qinit(1)))
                g.qterm(g.h(minus), 1)
            else:
                here, odd = flips(results, entry, g.cx, here, g.qinit())
                here, odd = flips(results, entry, g.cx, here, g.z(odd))
                g.qterm(odd)
            address, here = g.mcx(address, here, on=index)
            g.qterm(here)
        g.discard(results)
        return address

    def load(address):
        value = g.qinit(size=size)
        for index, entry in enumerate(table):
            for k in ones(entry):
                address, value[k] = g.mcx(address, value[k], on=index)
        return address, value

    return quipc.circuit(inverse=erase)(load)


def copying(load, address_size, size):
    """The circuit that adds the entry to a target, and erases the lookup."""

    def copy(address, target):
        def action(address, value):
            for k in range(size):
                value[k], target[k] = g.cx(value[k], target[k])
            return address, value

        looked_up = quipc.box(load, Qubit**address_size)
        return quipc.inverse(looked_up)(action(*looked_up(address))), target

    return quipc.box(copy, Qubit**address_size, Qubit**size)
