"""Every Python block and every command in the manual and the README runs.

A page's blocks share one namespace and one scratch folder. A block whose first line is
`# raises Name` must raise that error. A `text` block straight after a block that prints is its
output; to accept new output, run with QUIPC_UPDATE_GOLDEN=1 on Python 3.11, and read the diff.
"""

import linecache
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    for match in re.finditer(rf"(?ms)^```{language}\n(.*?)^```$", text):
        yield text.count("\n", 0, match.start(1)), match[1]


def case(page):
    slow = [pytest.mark.thorough] * (page.name in ("paper.md", "inference.md", "library.md"))
    return pytest.param(page, id=page.name, marks=slow)


def commands(page):
    return [
        line for _, block in blocks(page, "console") for line in re.findall(r"(?m)^\$ (.*)", block)
    ]


@pytest.mark.parametrize("page", [case(p) for p in PAGES if any(blocks(p, "python"))])
def test_python_blocks_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "page", module := ModuleType("page"))
    monkeypatch.setenv("COLUMNS", "100")
    shown, printed = dict(blocks(page, "text")), {}
    for before, block in blocks(page, "python"):
        # A file for each block, since `infer` and the diagnostics read source.
        (path := tmp_path / f"{page.stem}_{before}.py").write_text(block, "utf-8")
        code = compile("".join(linecache.getlines(str(path))), str(path), "exec")
        if expected := re.match(r"# raises (\w+)", block):
            with pytest.raises(Exception) as caught:
                exec(code, vars(module))
            assert expected[1] in [cls.__name__ for cls in type(caught.value).__mro__]
        else:
            exec(code, vars(module))
        output = capsys.readouterr().out.replace(str(path), f"{page.stem}.py")
        if output and (below := before + block.count("\n") + 3) in shown:
            printed[below] = output.rstrip() + "\n"
    if os.environ.get("QUIPC_UPDATE_GOLDEN"):
        lines = page.read_text(encoding="utf-8").splitlines(keepends=True)
        for start, output in sorted(printed.items(), reverse=True):
            lines[start : start + shown[start].count("\n")] = [output]
        page.write_text("".join(lines), encoding="utf-8")
    else:
        for start, output in printed.items():
            assert telling(output) == telling(shown[start])


def telling(text):
    """The lines of some output, but for the carets that Python 3.10 cannot place."""
    return [line.rstrip() for line in text.splitlines() if not re.fullmatch(r" +\| +\^+", line)]


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.name)
def test_commands_run(page, tmp_path):
    define = f'set -o pipefail; quipc() {{ {shlex.quote(sys.executable)} -m quipc "$@"; }}; '
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    for command in commands(page):
        run = subprocess.run(
            ["bash", "-c", define + command], cwd=tmp_path, env=env, capture_output=True
        )
        assert run.returncode == 0, f"{command}\n{run.stderr.decode()}"


def test_each_limit_stands_on_one_page_with_its_default():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "quipc").rglob("*.py"))
    limits = re.findall(r'Limit\("[^"]+", ([\d_* ]+), "(\w+)"\)', source)
    assert len(limits) == source.count('"QUIPC_MAX_')
    texts = {page.name: page.read_text("utf-8") for page in PAGES}
    for default, variable in limits:
        assert [name for name, text in texts.items() if variable in text] == ["limits.md"]
        written = default.replace("**", "^").replace("*", "×").replace("_", ",")
        assert f"| {written} | `{variable}` |" in texts["limits.md"]
