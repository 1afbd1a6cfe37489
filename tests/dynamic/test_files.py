"""Parameters and loops in JSON, and in the command."""

import json
import math

import pytest

import quipc
from quipc import Parameter, Qubit
from quipc.gates import rx
from tests.command.conftest import command  # noqa: F401
from tests.conftest import ROOT

# Every later version must read this file as it is. Never change it.
SAMPLE = (ROOT / "tests/readers/samples/dynamic.json").read_text(encoding="utf-8")


def test_the_saved_sample_means_what_it_always_did():
    c = quipc.from_json(SAMPLE)
    assert [each.name for each in quipc.parameters(c)] == ["b", "θ[0]"]
    _, endless, _, bounded = quipc.bind(c, {"θ[0]": 1, "b": 3}).nodes
    assert (endless.limit, endless.on, endless.controls) == (None, 0, ())
    assert (bounded.limit, bounded.controls) == (10**30, ((quipc.Bit, 1),))
    assert endless.body.nodes[1].params == pytest.approx([math.sin(1) / 3 + 4.5 + math.pi])
    assert json.loads(quipc.to_json(c))["format"] == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 2', '"format": 1', "format 1 has no parameters"),
        ('"sin"', '"sine"', "no operator 'sine'|no operator `sine`"),
        ('{"parameter": "b"}', '{"parameter": ""}', "must be some text"),
        ('{"parameter": "b"}', '{"pow": [9, {"pow": [9, 99]}]}', "not a finite real number"),
        ('{"parameter": "b"}', '{"log": [1, 2]}', "cannot take 2"),
        ('{"constant": "pi"}', '{"constant": "i"}', '"pi" or "e"'),
        ('{"constant": "pi"}', "true", "expected"),
        ('"on": 0', '"on": 2', "0 or 1"),
        ('"limit": "1', '"limit": "-1', "at least 1"),
        ('"controls": [1]', '"controls": [1, 1, 1]', "not reversible|must keep"),
    ],
)
def test_a_damaged_sample_is_refused(old, new, message):
    assert old in SAMPLE
    with pytest.raises(quipc.ParseError, match=message):
        quipc.from_json(SAMPLE.replace(old, new))


def test_the_command_binds_a_files_parameters(command):  # noqa: F811
    quipc.save(quipc.box(lambda q: rx(2 * Parameter("θ[0]"), q), Qubit), "turn.json")
    assert json.loads(command("stats", "turn.json", "--json").out)["rotations"] == 1
    unbound = command("run", "turn.json")
    assert unbound.code == 1 and "the parameter `θ[0]`" in unbound.err
    assert "rx(pi) q[0];" in command("export", "turn.json", "--to", "qasm2", "-p", "θ[0]=pi/2").out
    swept = command("sweep", "turn.json", "-p", "θ[0]=1..2", "-m", "gates", "--json")
    assert json.loads(swept.out) == [{"θ[0]": 1, "gates": 1}, {"θ[0]": 2, "gates": 1}]
    assert command("check", "turn.json", "-p", "θ[0]=1").code == 0
    for pair in "phi=1", "θ[0]=text":
        assert command("run", "turn.json", "-p", pair).code == 2
