"""`to_json`: writes quipc's own format, which docs/json.md specifies."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from quipc.formats.json.document import portable
from quipc.formats.json.layout import Key, lowest_format
from quipc.formats.json.types import amount_to_json, type_to_json
from quipc.ir.angles import is_symbolic
from quipc.ir.circ import Circ, Wires, as_circ
from quipc.ir.nodes import Call, Computed, Forms, Node, Op, Opaque, Parallel, While, unreachable
from quipc.ir.walk import stored_bodies

# Fields are made afresh, so they hold no cycle to look for.
_encode = json.JSONEncoder(check_circular=False).encode


def to_json(c: Circ) -> str:
    """The circuit as JSON, which loses nothing: `from_json` gives an equal circuit back.

    Names, types, ancillas, boxes, repeats and opaque costs are all kept, and each body is written
    once. The file is in the lowest format that can hold the circuit, and any later quipc reads it.

    Examples:
        >>> import quipc
        >>> c = quipc.box(lambda q: quipc.repeat(10**30, t, q), Qubit)
        >>> quipc.from_json(quipc.to_json(c)) == c
        True
    """
    # `as_circ` would refuse an opaque box of symbolic size, which this format can hold.
    bodies = stored_bodies(c if isinstance(c, Circ) else as_circ(c, "to_json"))
    index = {id(body): k for k, body in enumerate(bodies)}
    written = [_circuit(body, index) for body in bodies]
    number = max([circuit.format for circuit in written])
    circuits = ",\n".join([circuit.text for circuit in written])
    return f'{{"format": {number}, "circuits": [\n{circuits}\n]}}\n'


class _Written(NamedTuple):
    """One circuit of the list, and the lowest format that holds its own steps."""

    text: str
    format: int


def _circuit(body: Circ, index: dict[int, int]) -> _Written:
    types = {"input": type_to_json(body.input_type), "output": type_to_json(body.output_type)}
    head = json.dumps({"name": body.name, **types})[:-1]
    distinct = {id(node): node for node in body.nodes}
    number = max(map(lowest_format, distinct.values()), default=1)
    if not isinstance(body.input_type.wire_count + body.output_type.wire_count, int):
        fields = _fields(body.nodes[0], index)
        step = json.dumps({"opaque": fields["opaque"], "costs": fields["costs"]})
        return _Written(f'{head}, "steps": [{step}], "results": []}}', number)
    starts = {key: _encode(_fields(node, index))[:-1] for key, node in distinct.items()}

    def wires(ins: Wires, outs: Wires) -> str:
        return f'"in": {list(ins)}' if outs == ins else f'"in": {list(ins)}, "out": {list(outs)}'

    steps = ",".join(
        [f"\n  {starts[id(n)]}, {wires(ins, outs)}}}" for n, ins, outs in body.steps()]
    )
    return _Written(f'{head}, "steps": [{steps}\n ], "results": {list(body.results)}}}', number)


def _parameter(value: Any) -> Any:
    if not is_symbolic(value):
        return value if isinstance(value, float) else portable(value)
    from quipc.formats.json.angles import angle_to_json

    return angle_to_json(value)


def _fields(node: Node, index: dict[int, int]) -> dict[Key, Any]:
    fields: dict[Key, Any]
    match node:
        case Op():
            fields = {"gate": node.gate.name}
            if node.params:
                fields["params"] = list(map(_parameter, node.params))
        case Call():
            fields = {"call": index[id(node.body)]}
            if node.times != 1:
                fields["times"] = portable(node.times)
        case Computed():
            fields = {"compute": index[id(node.compute)], "action": index[id(node.action)]}
        case Parallel():
            fields = {"parallel": [index[id(item)] for item in node.items]}
        case Forms():
            fields = {"body": index[id(node.body)]}
            if node.inverse is not None:
                fields["inverse"] = index[id(node.inverse)]
            if node.controlled is not None:
                fields["controlled"] = index[id(node.controlled)]
        case While():
            fields = {"while": index[id(node.body)], "on": node.on}
            if node.limit is not None:
                fields["limit"] = portable(node.limit)
        case Opaque():
            costs = {name: amount_to_json(cost) for name, cost in node.declared.items()}
            returns = list(map(type_to_json, node.outputs[len(node.controls) :]))
            fields = {"opaque": node.name, "costs": costs, "returns": returns}
        case _:
            unreachable(node)
    if node.inverted:
        fields["inverted"] = True
    if node.controls:
        fields["controls"] = [control.on for control in node.controls]
    return fields
