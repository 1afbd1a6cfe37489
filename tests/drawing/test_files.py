"""SVG, LaTeX, `save`, and what `draw` refuses."""

import os
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import quipc
from quipc import Bit, Qubit
from quipc import gates as g
from tests.drawing import gallery
from tests.programs import programs

SVG = "{http://www.w3.org/2000/svg}"
BELL = quipc.draw(quipc.box(lambda a, b: g.cx(g.h(a), b), Qubit, Qubit))


def texts(drawing):
    return [element.text for element in ElementTree.fromstring(drawing.svg()).iter(SVG + "text")]


@pytest.mark.parametrize("expand", [0, 1])
def test_names_stay_text_in_svg(expand):
    assert set(gallery.NAMES) <= set(texts(quipc.draw(gallery.named(gallery.NAMES), expand)))


@given(st.text(min_size=1) | st.just(gallery.UNPRINTABLE))
def test_any_name_gives_valid_svg_and_ascii_latex(name):
    drawing = quipc.draw(gallery.named([name]))
    assert len(texts(drawing)) == 2
    assert drawing.latex().isascii()


@given(programs(bits=2), st.integers(0, 3))
def test_everything_lies_on_the_paper(program, expand):
    root = ElementTree.fromstring(quipc.draw(program.circuit(), expand).svg())
    for element in root:
        for size, *axes in ("width", "x", "cx"), ("height", "y", "cy"):
            start = sum(float(element.get(axis, 0)) for axis in axes)
            assert 0 <= start <= start + float(element.get(size, 0)) <= float(root.get(size))


def test_a_notebook_shows_the_svg():
    formatters = pytest.importorskip("IPython.core.formatters")
    shown, _ = formatters.DisplayFormatter().format(BELL)
    assert shown == {"image/svg+xml": BELL.svg(), "text/plain": str(BELL)}


def test_latex_is_plain_quantikz():
    assert BELL.latex(document=False).splitlines()[1:] == [
        r"  \lstick{$\text{a}$} & \gate{H} & \control{} \vqw{1} & \qw \\",
        r"  \lstick{$\text{b}$} & \qw & \targ{} & \qw",
        r"\end{quantikz}",
    ]
    assert BELL.latex(document=False) in BELL.latex()


def has_quantikz():
    if not all(map(shutil.which, ["pdflatex", "kpsewhich", "pdftotext"])):
        return False
    needed = ["kpsewhich", "tikzlibraryquantikz.code.tex", "standalone.cls"]
    return subprocess.run(needed, capture_output=True).returncode == 0


def test_latex_compiles_and_names_stay_text(tmp_path):
    if not has_quantikz():
        pytest.skip("pdflatex with quantikz is not installed")
    names = gallery.named([*gallery.NAMES, gallery.UNPRINTABLE])
    drawings = [
        quipc.draw(names),
        quipc.draw(names, 1),
        quipc.draw(quipc.box(gallery.teleport, Qubit)),
        quipc.draw(quipc.box(gallery.structures, Qubit**4, Bit), 1),
        quipc.draw(gallery.whole_table()),
        quipc.draw(quipc.box(g.h, Qubit**0)),
    ]
    # One run for them all, as loading TikZ takes most of the time.
    pages = [drawing.latex().split(r"\begin{document}") for drawing in drawings]
    body = "".join(page.replace(r"\end{document}", "") for _, page in pages)
    (tmp_path / "all.tex").write_text(rf"{pages[0][0]}\begin{{document}}{body}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert "Missing character" not in (tmp_path / "all.log").read_text(errors="replace")
    text = subprocess.check_output(["pdftotext", "all.pdf", "-"], cwd=tmp_path).decode()
    for words in 'a<b & "c"', "1^2 50%", r"\end{quantikz}}{", "[U+91CF]", "global phase":
        assert words in text


def test_save_goes_by_suffix(tmp_path):
    forms = {"a.svg": BELL.svg(), "a.TEX": BELL.latex(), "a.txt": f"{BELL}\n"}
    for name, form in forms.items():
        BELL.save(tmp_path / name)
        assert (tmp_path / name).read_text("utf-8") == form


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.svg").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(quipc.QuipcError, match="no space left"):
        BELL.save(tmp_path / "a.svg")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_save_refuses_other_suffixes(tmp_path):
    with pytest.raises(quipc.ExportError, match=r"end it in \.svg, \.tex or \.txt"):
        BELL.save(tmp_path / "a.png")
    with pytest.raises(quipc.BundleTypeError, match="takes a path"):
        BELL.save(3)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("expand", [-1, 1.5, "all", None])
def test_expand_must_be_a_count(expand):
    with pytest.raises(quipc.BundleTypeError, match="whole number of levels"):
        quipc.draw(quipc.box(g.h, Qubit), expand)


def test_a_function_must_be_boxed_first():
    with pytest.raises(quipc.BundleTypeError, match=r"quipc\.box\(h,"):
        quipc.draw(g.h)
    with pytest.raises(quipc.BundleTypeError, match=r"quipc\.draw\(c\)"):
        quipc.Drawing(quipc.box(g.h, Qubit))
