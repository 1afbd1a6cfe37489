"""`to_json` and `from_json`: quipc's own format, which docs/formats.md specifies."""

from __future__ import annotations

import json
from typing import Any

from quipc.formats.json.document import portable
from quipc.formats.json.read import FORMAT, read_json
from quipc.formats.json.types import amount_to_json, type_to_json
from quipc.formats.reading.source import as_source
from quipc.ir.circ import Circ, Wires, as_circ
from quipc.ir.nodes import Call, Computed, Node, Op, Opaque
from quipc.ir.walk import stored_bodies


def to_json(c: Circ) -> str:
    """The circuit as JSON, which loses nothing: `from_json` gives an equal circuit back.

    Names, types, ancillas, boxes, repeats and opaque costs are all kept, and each body is written
    once. Every later quipc reads what this one writes.

    Examples:
        >>> import quipc
        >>> c = quipc.box(lambda q: quipc.repeat(10**30, t, q), Qubit)
        >>> quipc.from_json(quipc.to_json(c)) == c
        True
    """
    # `as_circ` would refuse an opaque box of symbolic size, which this format can hold.
    bodies = stored_bodies(c if isinstance(c, Circ) else as_circ(c, "to_json"))
    index = {id(body): k for k, body in enumerate(bodies)}
    circuits = ",\n".join([_circuit(body, index) for body in bodies])
    return f'{{"format": {FORMAT}, "circuits": [\n{circuits}\n]}}\n'


def from_json(text: str | bytes) -> Circ:
    """Reads what `to_json` writes. The circuit is checked as strictly as a traced one.

    Raises:
        ParseError: The text is malformed, is in a newer format, or holds an ill-formed circuit.

    Examples:
        >>> import quipc
        >>> quipc.from_json('''{"format": 1, "circuits": [{
        ...     "input": "Qubit", "output": "Bit", "results": [1],
        ...     "steps": [{"gate": "measure", "in": [0], "out": [1]}]}]}''')
        Circ(Qubit, Bit)
    """
    return read_json(as_source(text, "from_json"))


def _circuit(body: Circ, index: dict[int, int]) -> str:
    types = {"input": type_to_json(body.input_type), "output": type_to_json(body.output_type)}
    head = json.dumps({"name": body.name, **types})[:-1]
    if not isinstance(body.input_type.wire_count + body.output_type.wire_count, int):
        fields = _fields(body.nodes[0], index)
        step = json.dumps({"opaque": fields["opaque"], "costs": fields["costs"]})
        return f'{head}, "steps": [{step}], "results": []}}'
    distinct = {id(node): node for node in body.nodes}
    starts = {key: json.dumps(_fields(node, index))[:-1] for key, node in distinct.items()}

    def wires(ins: Wires, outs: Wires) -> str:
        return f'"in": {list(ins)}' if outs == ins else f'"in": {list(ins)}, "out": {list(outs)}'

    steps = ",".join(
        [f"\n  {starts[id(n)]}, {wires(ins, outs)}}}" for n, ins, outs in body.steps()]
    )
    return f'{head}, "steps": [{steps}\n ], "results": {list(body.results)}}}'


def _fields(node: Node, index: dict[int, int]) -> dict[str, Any]:
    fields: dict[str, Any]
    if isinstance(node, Op):
        fields = {"gate": node.gate.name}
        if node.params:
            fields["params"] = [p if isinstance(p, float) else portable(p) for p in node.params]
    elif isinstance(node, Call):
        fields = {"call": index[id(node.body)]}
        if node.times != 1:
            fields["times"] = portable(node.times)
    elif isinstance(node, Computed):
        fields = {"compute": index[id(node.compute)], "action": index[id(node.action)]}
    elif isinstance(node, Opaque):
        costs = {name: amount_to_json(cost) for name, cost in node.declared.items()}
        returns = list(map(type_to_json, node.outputs[len(node.controls) :]))
        fields = {"opaque": node.name, "costs": costs, "returns": returns}
    else:
        fields = {"parallel": [index[id(item)] for item in node.bodies]}
    if isinstance(node, Call | Opaque) and node.inverted:
        fields["inverted"] = True
    if node.controls:
        fields["controls"] = [control.on for control in node.controls]
    return fields
