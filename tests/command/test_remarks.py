"""What tables say about figures that could mislead."""

import dataclasses
import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import quipc
from quipc import Qubit, box, cost, resources
from quipc import gates as g
from quipc.stdlib import add

BASIS, REUSE = "clifford+t", "reuses"


def scratch(gates=5):
    g.qterm(quipc.repeat(gates, g.z, g.qinit()))


def twice():
    scratch()
    scratch()


@pytest.mark.parametrize(
    ("c", "said"),
    [
        (box(add, Qubit**4, Qubit**4), "T gates inside 6 Toffolis."),
        (box(g.rz, Qubit, angle=0.1), "T gates inside 1 rotation."),
        (box(lambda qs: g.ccx(*g.rk(3, qs)), Qubit**3), "inside 1 Toffoli and 3 rotations."),
        (box(g.ch, Qubit, Qubit), "leave out 1 undecomposed gate."),
    ],
)
def test_a_table_says_where_t_gates_hide(c, said):
    for text in str(resources(c)), resources(c)._repr_html_():
        assert said in text
        assert BASIS in text


def test_the_advice_leaves_nothing_to_remark_on():
    found = resources(quipc.decompose(box(add, Qubit**4, Qubit**4), BASIS))
    assert found.t_count == 42
    assert str(found).splitlines()[-1].split()[0] in found.counts


def test_two_ancillas_in_turn_have_one_qubit_or_depth_five():
    found = resources(box(twice))
    assert (found.qubits, found.depth) == (1, 5)
    assert "On 1 qubit, as `allocate` lays them out, the depth is 10 and not 5." in str(found)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    assert dataclasses.asdict(found).keys() == {*found.as_dict(), "opaque"}
    for reuse in True, False:
        assert REUSE not in str(resources(quipc.allocate(box(twice), reuse=reuse)))


def test_a_long_repeat_is_not_unrolled_for_the_remark():
    c = box(lambda: quipc.repeat(10**20, box(scratch)))
    assert f"the depth is {5 * 10**20:,} and not 5." in str(resources(c))


def test_an_opaque_box_has_ancillas_too():
    part = quipc.opaque("part", Qubit, Qubit, qubits=3, depth=7)
    both = box(lambda a, b: (part(a), part(b)), Qubit, Qubit)
    assert "the depth is 14 and not 7." in str(resources(both))
    unknown = quipc.opaque("unknown", Qubit, Qubit, qubits=3)
    assert REUSE not in str(resources(box(lambda q: unknown(unknown(q)), Qubit)))


def test_a_circuit_too_wide_to_lay_out_gets_no_figure(monkeypatch):
    monkeypatch.setattr("quipc.algebra.register._MOST_WORK", 0)
    assert "may not reach both" in str(resources(box(twice)))
    assert REUSE not in str(resources(box(scratch)))


def through_an_ancilla(q):
    q, work = g.cx(q, g.qinit())
    q, work = g.cx(q, work)
    g.qterm(work)
    return q


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 3), st.booleans()), max_size=4))
def test_the_remark_comes_just_when_the_written_circuit_is_deeper(steps):
    def program(qs):
        for k, times, needs_one in steps:
            qs[k] = quipc.repeat(times, through_an_ancilla if needs_one else g.h, qs[k])
        return qs

    c = box(program, Qubit**3)
    written = quipc.to_qiskit(quipc.flatten(c)).depth()
    text = str(resources(c))
    assert (REUSE in text) == (written > cost(c, "depth"))
    assert REUSE not in text or f"the depth is {written} " in text


def test_stats_puts_remarks_beside_json_on_standard_error(command):
    arguments = "stats", "quipc.stdlib:add", "Qubit**4", "Qubit**4"
    assert "6 Toffolis" in command(*arguments).out
    _, out, err = command(*arguments, "--json")
    assert json.loads(out)["t_count"] == 0
    assert "6 Toffolis" in err
    assert command(*arguments, "--json", "--basis", BASIS).err == ""


def test_a_split_by_box_remarks_on_its_own_cost(command):
    arguments = "stats", "quipc.stdlib:add", "Qubit**4", "Qubit**4", "--by-box"
    assert "6 Toffolis" in command(*arguments, "-m", "t_count").out
    assert "6 Toffolis" in command(*arguments, "-m", "t_count", "--json").err
    assert command(*arguments, "--json").err == ""


def test_a_sweep_remarks_once_and_only_on_its_columns(command):
    arguments = "sweep", "quipc.stdlib:add", "Qubit**n", "Qubit**n", "-p", "n=2..4"
    out = command(*arguments, "-m", "t_count").out
    assert (out.count("Toffoli"), "n=4" in out, "6 Toffolis" in out) == (1, True, True)
    _, out, err = command(*arguments, "-m", "t_count", "--to", "csv")
    assert (out, "6 Toffolis" in err) == ("n,t_count\n2,0\n3,0\n4,0\n", True)
    assert "Toffoli" not in "".join(command(*arguments, "-m", "gates,toffoli_count")[1:])
    assert "the depth is 3 and not 1" in command("sweep", "mine.py:scratch").out
    assert REUSE not in command("sweep", "mine.py:scratch", "-m", "depth").out


def test_optimize_remarks_on_its_result(command):
    arguments = "optimize", "quipc.gates:ccx", "Qubit**3"
    assert "1 Toffoli" in command(*arguments).out
    assert "Toffoli" not in command(*arguments, "--assume", "zero").out
    _, out, err = command(*arguments, "--json")
    assert (list(json.loads(out)), "1 Toffoli" in err) == (["before", "after"], True)


def test_check_remarks_on_a_proof_that_could_mislead(command):
    arguments = "check", "quipc.gates:ccx", "Qubit", "Qubit", "Qubit", "--prove", "t_count<=0"
    assert "Toffoli" in command(*arguments).out.partition("proved")[2]
    code, out, err = command(*arguments, "--json")
    assert json.loads(out)["verdicts"] == [{"status": "proved", "counterexample": None}]
    assert (code, err.count("Toffoli")) == (0, 1)


def test_the_advice_on_a_partial_toffoli_count_leads_to_the_whole_count():
    c = box(g.mcx, Qubit**8, Qubit)
    assert '`decompose(c, "toffoli")`' in str(quipc.profile(c, "toffoli_count"))
    assert cost(quipc.decompose(c, "toffoli", measured=True), "toffoli_count") == 7


def test_a_format_with_no_unand_is_remarked_on(command):
    adder = "quipc.stdlib:add", "Qubit**3", "Qubit**3", "-pmethod=gidney"
    assert "no `unand`" in command("export", *adder).err
    assert "no `unand`" in command("optimize", *adder, "-o", "adder.qasm").err
    assert "unand" not in command("export", *adder, "--to", "json").err
    assert "unand" not in command("export", *adder, "--basis", "toffoli", "--measured").err
    assert "--ands found no Toffoli" in command("optimize", "adder.qasm", "--ands").err


@pytest.mark.parametrize(("name", "value"), [("stats", "2^4"), ("sweep", "2**n"), ("check", "k2")])
def test_a_number_that_was_taken_as_text_is_pointed_out(command, name, value):
    code, _, err = command(name, "mine.py:spin", "Qubit", f"-ptimes={value}")
    assert code == 1 and f"-p times={value} was taken as text" in err


def test_text_that_is_meant_as_text_is_not(command):
    err = command("stats", "quipc.stdlib:add", "Qubit**3", "Qubit**3", "-pmethod=gidny").err
    assert "gidny" in err and "taken as text" not in err


def test_check_offers_a_minimum_only_for_a_fault_at_the_least_size(command, tmp_path):
    (tmp_path / "ends.py").write_text(
        "from quipc.gates import cx\n"
        "def first(qs):\n"
        "    qs[0], qs[-1] = cx(qs[0], qs[-1])\n"
        "    return qs\n"
        "def later(qs):\n"
        "    return qs if len(qs) != 3 else qs + qs\n"
    )
    assert "--min n=2" in command("check", "ends.py:first", "Qubit**n").err
    assert command("check", "ends.py:first", "Qubit**n", "--min", "n=2").code == 0
    err = command("check", "ends.py:later", "Qubit**n").err
    assert "n = 3" in err and "--min" not in err


def test_a_claim_must_be_an_upper_bound(command):
    code, _, err = command("check", "mine.py:ghz", "Qubit**n", "--prove", "gates==n")
    assert code == 2 and "upper bound" in err


def test_a_figure_of_an_estimate_is_no_cost():
    with pytest.raises(quipc.BundleTypeError, match="a figure of `estimate`"):
        cost(box(g.h, Qubit), "physical_qubits")


def test_a_run_too_large_to_price_still_gives_its_counts():
    c = box(lambda q: quipc.repeat(10**25, g.t, q), Qubit)
    with pytest.raises(quipc.LimitError, match=f"qubits 1; t_count {10**25:,};"):
        quipc.estimate(c)
