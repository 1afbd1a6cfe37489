"""Recursions with several calls a level, as papers give them, with no `@bounded`."""

import math

from quipc import ancillas, circuit, control, inverse, repeat
from quipc.gates import ccx, cswap, cx, h, mcx, qand, qinit, rx, ry, rz, rzz, t, unand, x, z


@circuit
def parity(qs):
    if len(qs) == 1:
        return qs
    left, right = parity(qs[: len(qs) // 2]), parity(qs[len(qs) // 2 :])
    right[0], left[0] = cx(right[0], left[0])
    return left + right


def fan_out_by_indices(qs):
    def spread(lo, hi):
        if hi - lo > 1:
            mid = (lo + hi) // 2
            qs[lo], qs[mid] = cx(qs[lo], qs[mid])
            spread(lo, mid)
            spread(mid, hi)

    spread(0, len(qs))
    return qs


@circuit
def and_tree(qs):
    if len(qs) == 1:
        return qs
    half = (len(qs) + 1) // 2
    left, right = and_tree(qs[:half]), and_tree(qs[half:])
    left[-1], right[-1], both = ccx(left[-1], right[-1], qinit())
    return [*left, *right, both]


@circuit
def unary(enable, address, target):
    if not address:
        enable, target = cx(enable, target)
        return enable, address, target
    *rest, top = address
    enable, top, branch = qand(enable, x(top))
    branch, rest, target = unary(branch, rest, target)
    enable, branch = cx(enable, branch)
    branch, rest, target = unary(branch, rest, target)
    enable, top = unand(enable, x(top), branch)
    return enable, [*rest, top], target


def unary_by_level(enable, address, targets):
    def visit(enable, level, offset):
        if level == 0:
            enable, targets[offset] = cx(enable, targets[offset])
            return enable
        enable, address[level - 1], branch = qand(enable, address[level - 1], on=0b01)
        branch = visit(branch, level - 1, offset)
        enable, branch = cx(enable, branch)
        branch = visit(branch, level - 1, offset + 2 ** (level - 1))
        enable, address[level - 1] = unand(enable, address[level - 1], branch)
        return enable

    return visit(enable, len(address), 0), address, targets


def unary_counting_up(enable, address, target):
    n = len(address)

    def visit(enable, target, depth):
        if depth == n:
            return cx(enable, target)
        enable, address[depth], branch = qand(enable, address[depth], on=0b01)
        branch, target = visit(branch, target, depth + 1)
        enable, branch = cx(enable, branch)
        branch, target = visit(branch, target, depth + 1)
        enable, address[depth] = unand(enable, address[depth], branch)
        return enable, target

    enable, target = visit(enable, target, 0)
    return enable, address, target


def unary_over_a_range(enable, address, targets):
    def visit(enable, level, lo, hi):
        if hi - lo == 1:
            enable, targets[lo] = cx(enable, targets[lo])
            return enable
        mid = lo + 2 ** (level - 1)
        if mid >= hi:
            return visit(enable, level - 1, lo, hi)
        enable, address[level - 1], branch = qand(enable, address[level - 1], on=0b01)
        branch = visit(branch, level - 1, lo, mid)
        enable, branch = cx(enable, branch)
        branch = visit(branch, level - 1, mid, hi)
        enable, address[level - 1] = unand(enable, address[level - 1], branch)
        return enable

    assert len(targets) <= 2 ** len(address)
    return visit(enable, len(address), 0, len(targets)), address, targets


def multiplexor_by_controls(selects, target, angle=1.0):
    if not selects:
        return selects, ry(angle, target)
    *rest, top = selects
    for value in (0, 1):
        with control(top, on=value):
            rest, target = multiplexor_by_controls(rest, target, angle / (2 + value))
    return [*rest, top], target


def multiplexor_with_a_flag(selects, target, last=True):
    if not selects:
        return selects, rz(0.1, target)
    *rest, top = selects
    rest, target = multiplexor_with_a_flag(rest, target, last=False)
    top, target = cx(top, target)
    rest, target = multiplexor_with_a_flag(rest, target, last=True)
    if last:
        top, target = cx(top, target)
    return [*rest, top], target


@circuit
def butterfly(qs):
    if len(qs) == 1:
        return qs
    half = len(qs) // 2
    for i in range(half):
        qs[i], qs[i + half] = cx(qs[i], qs[i + half])
    return butterfly(qs[:half]) + butterfly(qs[half:])


@circuit
def bitonic(qs):
    if len(qs) == 1:
        return qs
    half = len(qs) // 2
    return butterfly(bitonic(qs[:half]) + bitonic(qs[half:])[::-1])


@circuit
def layered_tree(qs):
    if len(qs) <= 1:
        return qs
    half = len(qs) // 2
    return h(layered_tree(qs[:half]) + layered_tree(qs[half:]))


@circuit
def karatsuba(qs):
    """The shape of Karatsuba's recursion: both halves, and their sum, which has one more bit."""
    if len(qs) <= 3:
        return t(qs)
    half = len(qs) // 2
    low, high = karatsuba(qs[:half]), karatsuba(qs[half:])
    with ancillas(len(high) + 1) as work:
        for i in range(len(high)):
            high[i], work[i] = cx(high[i], work[i])
        work[:] = karatsuba(work)
    return low + high


@circuit
def fibonacci(q, k):
    return t(q) if k < 2 else fibonacci(h(fibonacci(q, k - 1)), k - 2)


@circuit
def fixed_point_search(qs, k):
    if k == 0:
        return h(qs)
    qs = fixed_point_search(qs, k - 1)
    qs[0] = t(qs[0])
    qs = inverse(fixed_point_search)(qs, k=k - 1)
    qs[:-1], qs[-1] = mcx(qs[:-1], qs[-1])
    return fixed_point_search(qs, k - 1)


def suzuki(qs, order, time=1.0):
    if order <= 2:
        qs = rx(time, qs)
        for start in (0, 1):
            for i in range(start, len(qs) - 1, 2):
                qs[i], qs[i + 1] = rzz(time, qs[i], qs[i + 1])
        return rx(time, qs)
    p = 1 / (4 - 4 ** (1 / (order - 1)))
    for share in (p, p, 1 - 4 * p, p, p):
        qs = suzuki(qs, order - 2, share * time)
    return qs


@circuit
def barenco(controls, target):
    if len(controls) == 1:
        controls[0], target = cx(controls[0], target)
        return controls, target
    *rest, last = controls
    for _ in range(2):
        last, target = cx(last, rz(math.pi / 4, target))
        rest, last = barenco(rest, last)
    rest, target = barenco(rest, target)
    return [*rest, last], target


@circuit
def concatenated(qs):
    if len(qs) == 1:
        return qs
    third = len(qs) // 3
    qs[0], qs[third] = cx(qs[0], qs[third])
    qs[0], qs[2 * third] = cx(qs[0], qs[2 * third])
    return [q for k in range(3) for q in concatenated(qs[k * third : (k + 1) * third])]


@circuit
def every_prefix(qs):
    for k in range(len(qs)):
        qs[:k] = every_prefix(qs[:k])
    return z(qs)


@circuit
def swap_tree(address, data):
    if not address:
        return address, data
    half = len(data) // 2
    rest, low = swap_tree(address[:-1], data[:half])
    rest, high = swap_tree(rest, data[half:])
    top, low[0], high[0] = cswap(address[-1], low[0], high[0])
    return [*rest, top], low + high


@circuit
def doubled(q, k):
    return t(q) if k == 0 else h(repeat(2, doubled, q, k=k - 1))
