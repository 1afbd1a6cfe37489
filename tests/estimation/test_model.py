"""The physical model, from counts."""

import csv
import itertools
import json
import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import quipc
from quipc import BundleTypeError, Hardware, LimitError, estimate
from quipc.estimation.factories import Search, fewest_units
from quipc.estimation.hardware import Tile
from tests.conftest import ROOT

KEYS = ("qubits", "t_count", "toffoli_count", "rotations", "rotation_depth", "measurements")
SMALL = {"qubits": 10, "t_count": 1000, "measurements": 10}


def figures(found):
    return found.t_states, found.distance, found.factories, found.physical_qubits, found.seconds


def test_every_row_of_the_reference_table():
    if not (path := ROOT.parent / "shared" / "estimates.tsv").is_file():
        pytest.skip("the reference estimates are not in ../shared/estimates.tsv")
    rows = list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))
    assert rows
    for row in rows:
        counts = {key: int(row[key]) for key in KEYS}
        found = estimate(counts, error=float(row["error"]), hardware=row["hardware"])
        whole = [int(row[k]) for k in ("t_states", "distance", "factories", "physical_qubits")]
        assert figures(found) == (*whole, int(row["nanoseconds"]) / 10**9)
        assert found.logical == counts


def test_a_run_by_plain_arithmetic():
    # 30 tiles for 1,010 cycles fail with 9e-4 at distance 11, and with 9e-5 at 13.
    # A T state may fail with 5e-7, which one round gives from distance 11: 3.5e-8 + 7.1 * 3e-8.
    # A unit fails more often than once in 100, so that round has two.
    cycle, run = 13 * 400, 13 * 11 * 400
    factories = math.ceil(1000 / (1010 * cycle // run))
    qubits = 30 * 2 * 13**2 + factories * 2 * 20 * 2 * 11**2
    assert figures(estimate(SMALL)) == (1000, 13, factories, qubits, 1010 * cycle / 10**9)


def test_rotations_and_toffolis_by_plain_arithmetic():
    counts = dict(zip(KEYS, (50, 7, 1000, 1024, 100, 5000)))
    found = estimate(counts, error=3 / 1024)
    each = math.ceil(0.53 * 20 + 4.86)
    assert found.t_states == 7 + 4 * 1000 + each * 1024
    cycles = 5000 + 1024 + 7 + 3 * 1000 + each * 100
    assert (found.distance, found.seconds) == (15, cycles * 15 * 400 / 10**9)


def test_a_run_with_no_t_state_has_no_factory_and_all_of_the_error():
    # 30 tiles for 1,000 cycles fail with 9e-4 at distance 11.
    found = estimate({"qubits": 10, "measurements": 1000})
    assert figures(found) == (0, 11, 0, 30 * 2 * 11**2, 0.0044)


def test_a_run_with_nothing_to_do():
    assert figures(estimate({"qubits": 2})) == (0, 3, 0, 9 * 18, 0)
    assert estimate({}).logical == dict.fromkeys(KEYS, 0)


def test_good_raw_states_are_not_distilled():
    found = estimate({"qubits": 10, "t_count": 100}, hardware="gate_us_e4")
    assert figures(found) == (100, 5, 1, 31 * 50, 0.3)
    assert "need no distilling" in str(found)


def test_a_short_run_waits_for_its_factories():
    # 230 tiles of distance 9 last for 7 cycles: long enough for 11 cycles of distance 5.
    found = estimate({"qubits": 100, "t_count": 1, "measurements": 1})
    assert figures(found) == (1, 9, 1, 230 * 162 + 2 * 31 * 50, 7 * 9 * 400 / 10**9)
    assert "slowed to 7 cycles" in str(found)


@pytest.mark.parametrize(
    ("counts", "error", "hardware", "expected"),
    [
        ((2197, 4, 0, 0, 0, 4), 0.01, "gate_us_e4", (4, 5, 1, 226450, 24000000)),
        ((7, 0, 279576, 1028, 868, 0), 0.01, "gate_us_e4", (1133724, 9, 14, 31166, 4604990400000)),
        ((1, 5, 0, 0, 0, 0), 0.001, "gate_ns_e4", (5, 3, 5, 1908, 15600)),
        # No factory serves at the distance that the tiles need.
        ((1, 1, 8, 0, 0, 0), 0.01, "gate_ns_e3", (33, 7, 17, 67228, 78400)),
    ],
)
def test_figures_that_qdk_gave(counts, error, hardware, expected):
    found = estimate(dict(zip(KEYS, counts)), error=error, hardware=hardware)
    assert figures(found) == (*expected[:-1], expected[-1] / 10**9)


def plain_units(needed, rejects, risk):
    sizes = np.arange(needed, int(3 * needed / (1 - rejects)) + 200)
    return int(sizes[np.argmax(binom.cdf(needed - 1, sizes, 1 - rejects) <= risk)])


@given(st.integers(1, 3000), st.floats(1e-9, 0.9), st.integers(1, 3))
def test_the_fewest_units_are_a_binomial_quantile(needed, rejects, rounds):
    assert fewest_units(needed, rejects, 0.01 / rounds) == plain_units(
        needed, rejects, 0.01 / rounds
    )


def plain_volumes(p, raw, largest, target):
    """Qubits times nanoseconds of every factory, for gates of 50 and measurements of 100."""
    tiles = range(1, largest + 1, 2)
    for rounds in (1, 2, 3):
        for distances in itertools.combinations_with_replacement([0, *tiles], rounds):
            error, chances = raw, []
            for d in distances:
                failure = 0.03 * (p / 0.01) ** ((d + 1) // 2) if d else p
                before, error = error, 35 * error**3 + 7.1 * failure
                chances.append(15 * before + 356 * failure if error <= before else 1)
            if 0 in distances[1:] or max(chances) >= 1 or error > target:
                continue
            layouts, needed = [], 1
            for d, rejects in zip(distances[::-1], chances[::-1]):
                units = fewest_units(needed, rejects, 0.01 / rounds)
                qubits, step = (units * 2 * d * d, 400 * d) if d else (units, 100)
                shapes = [(20, 13), (31, 11)] if d else [(12, 45), (31, 24)]
                layouts.append([(size * qubits, steps * step) for size, steps in shapes])
                needed = 15 * units
            for layout in itertools.product(*layouts):
                yield max(q for q, _ in layout) * sum(time for _, time in layout)


@given(st.floats(2.6, 6), st.floats(1.6, 5), st.integers(1, 8), st.floats(5, 16))
def test_the_search_finds_the_best_of_all_factories(p, raw, size, target):
    hardware = Hardware(50e-9, 100e-9, 10**-p, 10**-raw)
    search = Search(hardware, 10**-target)
    for distance in range(3, 2 * size + 2, 2):
        search.allow(Tile.of(hardware, distance))
    best = search.best(Fraction(1))
    least = min(plain_volumes(10**-p, 10**-raw, 2 * size + 1, 10**-target), default=None)
    assert (best and best.qubits * best.seconds * 10**9) == least


@given(*[st.floats(1e-300, 0.009)] * 3, st.integers(0, 100))
def test_extreme_figures_give_a_result_or_a_refusal(p, raw, error, digits):
    counts = {"qubits": 5, "rotations": 10**digits, "rotation_depth": 10**digits}
    try:
        found = estimate(counts, error=error, hardware=Hardware(1, 1e-300, p, raw))
    except LimitError as refusal:
        assert "larger `error`" in refusal.help
    else:
        assert math.isfinite(found.seconds)
        assert "Beverland" in str(found)


def test_the_table_names_the_model_and_what_it_assumes():
    found = estimate(SMALL)
    for shown in (str(found), found._repr_html_()):
        for part in ("Beverland", "gate_ns_e3", "50 ns", "0.001", "116,620", "5.252 ms"):
            assert part in shown
    assert "gate_ns" not in str(estimate(SMALL, hardware=Hardware(1e-6, 1e-6, 1e-3, 1e-3)))


def test_an_estimate_goes_through_json_and_pickle():
    found = estimate({key: np.int64(count) for key, count in SMALL.items()}, error=np.float64(1e-3))
    data = found.as_dict()
    assert json.loads(json.dumps(data)) == data
    assert pickle.loads(pickle.dumps(found)) == found
    hardware = Hardware(**data["hardware"])
    assert estimate(data["logical"], error=data["error"], hardware=hardware) == found


@pytest.mark.parametrize(
    ("subject", "options", "text"),
    [
        *[(SMALL, {"error": e}, "above 0 and below 1") for e in (0, 1, -1, math.nan, 10**400)],
        (SMALL, {"error": "0.01"}, "must be a number"),
        (SMALL, {"hardware": "gate_ns_e5"}, "did you mean `gate_ns_e"),
        (SMALL, {"hardware": (1e-6, 1e-6, 1e-3, 1e-3)}, r"quipc.Hardware\(gate_time"),
        (SMALL, {"at": {"n": 3}}, "leave `at` out"),
        (quipc.box(lambda: ()), {"at": {}}, "leave `at` out"),
        (quipc.stdlib.qft, {}, "pass `quipc.box"),
        ({"qubits": 3, "toffolis": 1}, {}, "did you mean `toffoli_count`"),
        ({"qubits": 3, 0: 1}, {}, "no logical count called 0"),
        *[({"qubits": n}, {}, "integer of 0 or more") for n in (-1, 1e3, True, None, np.ones(2))],
        ({"t_count": 5}, {}, "add `qubits`"),
        ({"qubits": 3, "rotations": 5}, {}, "same number as `rotations`"),
        ({"qubits": 3, "rotations": 5, "rotation_depth": 6}, {}, "cannot have a `rotation_depth`"),
    ],
)
def test_a_wrong_argument_says_what_to_change(subject, options, text):
    with pytest.raises(BundleTypeError, match=text) as caught:
        estimate(subject, **options)
    assert "estimate(subject" in caught.value.at.text


@pytest.mark.parametrize(
    ("given", "text"),
    [
        *[((t, 1e-7, 1e-3, 1e-3), "times are in seconds") for t in (0, -1, 50, math.nan)],
        ((1e-7, math.inf, 1e-3, 1e-3), "`measure_time` must be above 0"),
        (("50 ns", 1e-7, 1e-3, 1e-3), "gate_time=50e-9"),
        *[((1e-7, 1e-7, p, 1e-3), "threshold of 0.01") for p in (0.01, 0.5, 3)],
        *[((1e-7, 1e-7, p, 1e-3), "`error_rate` must be above 0") for p in (0, math.nan)],
        ((1e-7, 1e-7, 1e-3, 1), "`t_error_rate` must be above 0 and below 1"),
    ],
)
def test_senseless_hardware_is_refused(given, text):
    with pytest.raises(BundleTypeError, match=text):
        Hardware(*given)


@pytest.mark.parametrize(
    ("counts", "hardware", "text"),
    [
        ({"qubits": 10, "t_count": 10**25}, "gate_ns_e3", "no code distance up to 49"),
        ({"qubits": 10**10**5}, "gate_ns_e4", r"`qubits` is about 2\^332192"),
        (SMALL, Hardware(1e-7, 1e-7, 0.009, 1e-3), "no code distance up to 49"),
        (SMALL, Hardware(1e-7, 1e-7, 1e-3, 0.1), "no factory of up to 3 rounds"),
        ({"qubits": 9, "t_count": 10**20}, Hardware(1e-7, 1e-7, 1e-4, 0.05), "lower `t_error"),
    ],
)
def test_counts_that_nothing_serves(counts, hardware, text):
    with pytest.raises(LimitError, match=text):
        estimate(counts, hardware=hardware)


def test_counts_and_circuits_load_no_heavy_library():
    script = (
        "import sys, quipc; quipc.estimate({'qubits': 1, 't_count': 9})\n"
        "str(quipc.estimate(quipc.box(quipc.stdlib.qft, quipc.Qubit**4)))\n"
        "assert not {'sympy', 'z3', 'numpy', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
