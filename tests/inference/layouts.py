"""Families whose depth rests on how their wires are laid out: in new lists, grids and trees."""

import itertools

from quipc.gates import ccx, crk, cx, cz, h, measure, qinit, reset, rx, rzz


def qft_by_appending(qs):
    done = []
    for q in qs:
        rotated = []
        for k, earlier in enumerate(done):
            earlier, q = crk(len(done) - k + 1, earlier, q)
            rotated.append(earlier)
        done = [*rotated, h(q)]
    return done


def qft_by_rebuilding(qs):
    out = []
    while qs:
        head, rest = h(qs[0]), []
        for k, q in enumerate(qs[1:]):
            q, head = crk(k + 2, q, head)
            rest.append(q)
        out.append(head)
        qs = rest
    return out


def ising_on_a_grid(qs, side, steps):
    for _ in range(steps):
        for row in range(side):
            for column in range(side):
                site = row * side + column
                if column + 1 < side:
                    qs[site], qs[site + 1] = rzz(0.1, qs[site], qs[site + 1])
                if row + 1 < side:
                    qs[site], qs[site + side] = rzz(0.1, qs[site], qs[site + side])
        qs = rx(0.2, qs)
    return qs


def ising_in_four_colours(qs, side, steps):
    for _ in range(steps):
        for parity in (0, 1):
            for row in range(side):
                for column in range(parity, side - 1, 2):
                    a = row * side + column
                    qs[a], qs[a + 1] = rzz(0.1, qs[a], qs[a + 1])
        for parity in (0, 1):
            for row in range(parity, side - 1, 2):
                for column in range(side):
                    a = row * side + column
                    qs[a], qs[a + side] = rzz(0.1, qs[a], qs[a + side])
        for site in range(side * side):
            qs[site] = rx(0.2, qs[site])
    return qs


def bonds_by_site(qs, side, steps):
    for _ in range(steps):
        for site in range(side * side):
            if site % side < side - 1:
                qs[site], qs[site + 1] = cz(qs[site], qs[site + 1])
        for site in range(side * side - side):
            qs[site], qs[site + side] = cz(qs[site], qs[site + side])
    return qs


def toric_rounds(data, side, rounds):
    checks, record = qinit(size=side * side), []
    for _ in range(rounds):
        for down, right, layer in ((0, 0, 0), (0, 0, 1), (1, 0, 0), (0, 1, 1)):
            for row in range(side):
                for column in range(side):
                    edge = layer * side * side + (row + down) % side * side
                    edge += (column + right) % side
                    at = row * side + column
                    data[edge], checks[at] = cx(data[edge], checks[at])
        checks = reset(checks)
    return data, checks, record


def plaquette_rounds(data, side, rounds):
    record = []
    for _ in range(rounds):
        for row in range(side - 1):
            for column in range(side - 1):
                check = qinit()
                for down, right in ((0, 0), (0, 1), (1, 0), (1, 1)):
                    at = (row + down) * side + column + right
                    data[at], check = cx(data[at], check)
                record.append(measure(check))
    return data, record


def tree_by_strides(qs):
    step = 1
    while step < len(qs):
        for i in range(0, len(qs) - step, 2 * step):
            qs[i + step], qs[i] = cx(qs[i + step], qs[i])
        step *= 2
    return qs


def tree_up_and_down(qs, levels):
    for level in [*range(levels), *reversed(range(levels))]:
        for i in range(2**level - 1, len(qs) - 2**level, 2 ** (level + 1)):
            qs[i], qs[i + 2**level] = cx(qs[i], qs[i + 2**level])
    return qs


def tree_from_the_root(qs, levels):
    for level in range(levels):
        step = 2 ** (levels - 1 - level)
        for j in range(2**level):
            qs[2 * j * step], qs[(2 * j + 1) * step] = cx(qs[2 * j * step], qs[(2 * j + 1) * step])
    return qs


def heap_of_ands(qs):
    nodes = qinit(size=len(qs) - 1) + qs
    for k in reversed(range(len(qs) - 1)):
        left, right = 2 * k + 1, 2 * k + 2
        nodes[left], nodes[right], nodes[k] = ccx(nodes[left], nodes[right], nodes[k])
    return nodes


def bonds_of_a_cube(qs, side):
    for a, b, c in itertools.product(range(side), range(side), range(side)):
        site = (a * side + b) * side + c
        for coordinate, step in ((c, 1), (b, side), (a, side * side)):
            if coordinate + 1 < side:
                qs[site], qs[site + step] = cz(qs[site], qs[site + step])
    return qs


def all_pairs_in_rounds(qs, rounds):
    for _ in range(rounds):
        for i, j in itertools.combinations(range(len(qs)), 2):
            qs[i], qs[j] = rzz(0.1, qs[i], qs[j])
        qs = rx(0.2, qs)
    return qs


def butterflies(qs, levels):
    for level in range(levels):
        half = 2**level
        for start in range(0, len(qs), 2 * half):
            for j in range(start, start + half):
                qs[j], qs[j + half] = cz(qs[j], qs[j + half])
    return qs
