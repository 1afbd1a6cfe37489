"""The layers, the list of packages, and the public names."""

import ast
import graphlib
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import quipc

ROOT = Path(__file__).resolve().parents[1]
LAYERS = {
    **dict.fromkeys(["errors", "notebooks"], 0),
    "ir": 1,
    **dict.fromkeys(["algebra", "passes"], 2),
    **dict.fromkeys(["tracing", "gates", "formats", "drawing", "simulation"], 3),
    **dict.fromkeys(["checking", "estimation", "sweeps"], 4),
    **dict.fromkeys(["cli", "stdlib", "__main__"], 5),
}
PUBLIC = {"quipc", "quipc.gates", "quipc.algebra", "quipc.stdlib"}


def source_files():
    own = [
        path
        for path in (ROOT / "quipc").rglob("*.py")
        if "stdlib" not in path.parts[len(ROOT.parts) :]
    ]
    for path in [*own, *(ROOT / "stdlib").rglob("*.py")]:
        parts = path.relative_to(ROOT).with_suffix("").parts
        name = ".".join(parts if parts[0] == "quipc" else ("quipc", *parts))
        yield name.removesuffix(".__init__"), path


FILES = dict(source_files())


def imports_in(node, at_run_time):
    """The modules of quipc that a file imports, at any depth in it."""
    if at_run_time and isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names if alias.name in FILES)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0, "imports are absolute"
        for alias in node.names:
            whole = f"{node.module}.{alias.name}"
            yield from [name for name in (whole, node.module) if name in FILES][:1]
    for child in ast.iter_child_nodes(node):
        yield from imports_in(child, at_run_time)


def graph(at_run_time):
    return {
        name: set(imports_in(ast.parse(path.read_text(encoding="utf-8")), at_run_time))
        for name, path in FILES.items()
        if name != "quipc"
    }


def package(name):
    return name.split(".")[1]


def test_imports_run_downward():
    for name, imported in graph(at_run_time=False).items():
        layer = LAYERS[package(name)]
        for other in imported:
            if layer < 5:
                assert other != "quipc", f"{name} imports the public interface"
                assert LAYERS[package(other)] <= layer, f"{name} imports {other}"
            elif package(name) != "__main__":
                assert other in PUBLIC or package(other) == package(name), f"{name} imports {other}"


def test_there_is_no_cycle_of_modules_or_of_packages():
    modules = graph(at_run_time=True)
    packages = {name: set() for name in LAYERS}
    for name, imported in modules.items():
        packages[package(name)] |= {package(other) for other in imported - {"quipc"}} - {
            package(name)
        }
    for edges in modules, packages:
        assert set(graphlib.TopologicalSorter(edges).static_order()) >= set(edges)


def test_every_package_is_installed():
    listed = re.search(r"packages = \[\n(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.DOTALL)
    folders = {name for name, path in FILES.items() if path.name == "__init__.py"}
    assert set(re.findall(r'"(.*?)"', listed[1])) == folders


@pytest.mark.parametrize("name", FILES)
def test_a_module_says_its_job(name):
    assert ast.get_docstring(ast.parse(FILES[name].read_text(encoding="utf-8")))


@pytest.mark.parametrize("module", sorted(PUBLIC))
def test_each_public_name_has_an_example(module):
    module = importlib.import_module(module)
    lacking = [
        name for name in module.__all__ if ">>>" not in (getattr(module, name).__doc__ or "")
    ]
    assert lacking == []


def test_the_lazy_table_and_the_list_of_names_agree():
    assert sorted(quipc._HOME) == sorted(quipc.__all__)


def test_writing_and_costing_a_circuit_loads_no_heavy_library():
    script = (
        "import sys, quipc; from quipc.stdlib import qft\n"
        "c = quipc.box(qft, quipc.Qubit**4); quipc.cost(c, 'depth'); quipc.to_qasm3(c)\n"
        "print(*{name.split('.')[0] for name in sys.modules})"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    heavy = {"numpy", "scipy", "sympy", "z3", "typeguard", "rich", "typer", "qiskit"}
    assert heavy.isdisjoint(loaded.stdout.split())
