"""Loading and saving files, in any encoding, and round trips through the writers."""

import codecs
import io
import os
import stat
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import quipc
from quipc import BundleTypeError, ExportError, ParseError, Qubit, QuipcError, load, save
from quipc import gates as g
from tests.programs import programs
from tests.readers.meaning import READERS, checked, restricted, same_outcomes

SAMPLES = Path(__file__).parent / "samples"
VARIANTS = {
    "mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 BE": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "spaced": lambda text: ("\n\n" + text.replace("\n", " \t\n\n\t ")).encode(),
}


@pytest.fixture
def bell():
    return quipc.box(lambda qs: list(g.cx(g.h(qs[0]), qs[1])), Qubit**2)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("sample", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_another_encoding_or_spacing_gives_the_same_circuit(sample, variant, tmp_path):
    data = VARIANTS[variant](sample.read_text(encoding="utf-8"))
    (tmp_path / "misnamed.txt").write_bytes(data)
    reader = READERS[sample.suffix]
    assert load(tmp_path / "misnamed.txt") == reader(data) == load(sample)


def test_comments_and_the_version_line_do_not_matter():
    text = (SAMPLES / "two.qasm").read_text(encoding="utf-8")
    clean = quipc.from_qasm(text)
    assert quipc.from_qasm(text.encode("latin-1")) == clean
    assert quipc.from_qasm("\ufeff" + text.replace("OPENQASM 2.0;", "") + "// last") == clean
    mixed = b"// 30\xb0\n" + (SAMPLES / "three.qasm").read_bytes()
    assert quipc.from_qasm(mixed) == load(SAMPLES / "three.qasm")


def test_an_error_shows_the_file_the_line_and_the_column(tmp_path):
    (path := tmp_path / "bad.qasm").write_bytes(b"qreg q[1];\r\n\r\nU(0,0,0) q[3];\r\n")
    with pytest.raises(ParseError) as caught:
        load(path)
    assert str(caught.value).split("\n") == [
        "the index 3 is out of range for a size of 1",
        f"  --> {path}:3",
        "   3 | U(0,0,0) q[3];",
        "     |            ^",
        "help: indices run from 0 to 0",
    ]


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.qasm", "OPENQASM 3"), ("a.QASM2", "OPENQASM 2"), ("a.quip", "Inputs"), ("a.json", "{")],
)
def test_the_suffix_picks_the_format_and_the_content_tells_it(bell, name, start, tmp_path):
    save(bell, tmp_path / name)
    assert (tmp_path / name).read_text().startswith(start) and load(tmp_path / name) == bell
    assert os.listdir(tmp_path) == [name]


def test_open_files(bell):
    for stream in io.StringIO(), io.BytesIO():
        save(bell, stream, "quipper")
        stream.seek(0)
        assert load(stream) == bell


def test_stim_is_written_but_not_read(bell, tmp_path):
    save(bell, tmp_path / "a.stim")
    assert "CX 0 1" in (tmp_path / "a.stim").read_text()
    with pytest.raises(ParseError, match="does not read"):
        load(tmp_path / "a.stim")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('```json\n{"format": 1}\n```', "Markdown"),
        ("# A Bell pair\n\n```qasm\nOPENQASM 2.0;\n```", "Markdown"),
        ("Bell pair\nOPENQASM 2.0;", "above its first statement"),
        ("H 0\nCNOT 0 1\n", "export"),
        ("<svg></svg>", "export"),
        ('{"cirq_type": "Circuit", "moments": [{"qubits": []}]}', "export"),
        ("\x89PNG\x1a", "export"),
    ],
)
def test_a_file_in_no_known_format_gets_the_list_of_formats(text, advice):
    formats = r"OpenQASM 2 and 3, Quipper.*JSON, \.qc.*\.real"
    with pytest.raises(ParseError, match=f"(?s){formats}.*help: .*{advice}") as caught:
        load(io.StringIO(text))
    assert caught.value.line == 1


def test_options_reach_the_formats_that_have_them():
    exchange, stream = quipc.box(lambda qs: qs[::-1], Qubit**2), io.StringIO()
    save(exchange, stream, "qasm3", swaps=False)
    assert stream.getvalue() == quipc.to_qasm3(exchange, swaps=False)
    with pytest.raises(ExportError, match="`reuse` has no meaning"):
        save(exchange, stream, "json", reuse=False)


def test_wrong_calls_are_explained(bell, tmp_path):
    with pytest.raises(ExportError, match="does not say which format"):
        save(bell, tmp_path / "a.txt")
    with pytest.raises(ExportError, match="did you mean `qasm"):
        save(bell, tmp_path / "a.txt", "qasm")
    with pytest.raises(BundleTypeError, match="takes a Circ"):
        save("a.qasm", bell)
    with pytest.raises(BundleTypeError, match="from_qasm"):
        load("qreg q[1];\n")
    with pytest.raises(BundleTypeError, match="takes a path"):
        load(3)
    with pytest.raises(BundleTypeError, match=r"quipc\.load"):
        quipc.from_json(tmp_path)
    assert not os.listdir(tmp_path)


def test_a_missing_file_is_also_an_os_error(bell, tmp_path):
    missing = tmp_path / "no" / "a.qasm"
    for attempt in lambda: load(missing), lambda: save(bell, missing), lambda: load(tmp_path):
        with pytest.raises(QuipcError, match=f"cannot .*{tmp_path.name}") as caught:
            attempt()
        assert isinstance(caught.value, OSError)


def test_a_failed_save_leaves_the_old_file_whole(bell, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "a.quip").write_text("old")
    with pytest.raises(ExportError, match="opaque"):
        save(quipc.opaque("f", Qubit, Qubit), path)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(QuipcError, match="no space"):
        save(bell, path)
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["a.quip"]


def test_saving_keeps_permissions_and_links(bell, tmp_path):
    (real := tmp_path / "real").write_text("old")
    real.chmod(0o640)
    (link := tmp_path / "link.json").symlink_to(real)
    save(bell, link)
    assert link.is_symlink() and load(real) == bell and stat.S_IMODE(real.stat().st_mode) == 0o640


@settings(max_examples=20)
@given(programs(depth=2))
def test_a_random_program_keeps_its_unitary_through_openqasm(program):
    circ, expected = program.circuit(), program.matrix()
    three, two = (checked(quipc.from_qasm(to(circ))) for to in (quipc.to_qasm3, quipc.to_qasm2))
    assert np.allclose(restricted(three, program.n), expected)
    overlap = np.vdot(restricted(two, program.n), expected)
    assert abs(overlap) == pytest.approx(len(expected))


@settings(max_examples=20)
@given(programs(bits=2, qubits=3, depth=2))
def test_a_random_program_keeps_its_outcomes_through_openqasm(program):
    back = quipc.from_qasm(quipc.to_qasm3(program.circuit()))
    assert same_outcomes(back, program)
