"""Variational circuits, at fixed values of their parameters."""

import itertools
import math

import numpy as np

import quipc
from quipc import Qubit, circuit
from quipc.gates import cp, cry, cx, cz, discard, measure, qinit, rxx, ry, ryy, rz, u


@circuit
def strongly_entangling(qs: list[Qubit], layers: int) -> list[Qubit]:
    """Layers of general rotations and rings of CNOTs, whose range changes from layer to layer."""
    n = len(qs)
    weights = np.random.default_rng(0).uniform(0, 2 * np.pi, (layers, n, 3))
    for layer in range(layers):
        qs = [u(*weights[layer, i], q) for i, q in enumerate(qs)]
        reach = layer % (n - 1) + 1
        for i in range(n):
            j = (i + reach) % n
            qs[i], qs[j] = cx(qs[i], qs[j])
    return qs


class Reuploader:
    def __init__(self, width, depth):
        self.width = width
        self.layers = [
            [(math.sin(d + i + 1), math.cos(d * i)) for i in range(width)] for d in range(depth)
        ]

    def embed(self, qs, layer, point):
        return [
            rz(weight * point[1] + bias, ry(weight * point[0] + bias, q))
            for q, (weight, bias) in zip(qs, layer)
        ]

    def entangle(self, qs):
        for i in range(self.width - 1):
            qs[i], qs[i + 1] = cz(qs[i], qs[i + 1])
        return qs

    def __call__(self, point):
        qs = qinit(size=self.width)
        for layer in self.layers[:-1]:
            qs = self.entangle(self.embed(qs, layer, point))
        return self.embed(qs, self.layers[-1], point)


@circuit
def reuploading_classifier(n: int, layers: int):
    """A classifier that loads its two features again in every layer, and reads out one qubit."""
    label, *others = Reuploader(n, layers)((0.4, -1.1))
    discard(others)
    return measure(label)


def one_hot_superposition(colours):
    qs = qinit(1, size=colours)
    for c in range(1, colours):
        angle = 2 * math.acos(math.sqrt(1 / (colours - c + 1)))
        qs[c - 1], qs[c] = cry(angle, qs[c - 1], qs[c])
        qs[c], qs[c - 1] = cx(qs[c], qs[c - 1])
    return qs


@circuit
def colouring_qaoa(vertices: int, colours: int, schedule=((0.4, 0.7), (0.8, 0.3))):
    """QAOA for colouring a cycle, with one-hot colours that an XY ring mixer preserves."""
    graph = [(v, (v + 1) % vertices) for v in range(vertices)]
    nodes = [one_hot_superposition(colours) for _ in range(vertices)]
    for gamma, beta in schedule:
        for (v, w), c in itertools.product(graph, range(colours)):
            nodes[v][c], nodes[w][c] = cp(-gamma, nodes[v][c], nodes[w][c])
        for node in nodes:
            for c in range(colours):
                d = (c + 1) % colours
                node[c], node[d] = ryy(beta, *rxx(beta, node[c], node[d]))
    return measure(nodes)


@circuit
def autoencoder(latent: list[Qubit], trash: list[Qubit]):
    """An autoencoder of all-to-all controlled rotations, which refreshes its trash qubits."""

    def encoder(qs):
        qs = [ry(0.1 * (i + 1), q) for i, q in enumerate(qs)]
        for i, j in itertools.permutations(range(len(qs)), 2):
            qs[i], qs[j] = cry(0.5 / (1 + abs(i - j)), qs[i], qs[j])
        return rz(0.2, qs)

    kept = len(latent)
    qs = encoder(latent + trash)
    loss = measure(qs[kept:])
    restored = quipc.inverse(encoder)(qs[:kept] + qinit(size=len(loss)))
    return restored, loss
