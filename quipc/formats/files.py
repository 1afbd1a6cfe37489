"""Loads a circuit file by its content, and saves one by its suffix."""

from __future__ import annotations

import io
import os
import re
from importlib import import_module
from typing import IO, Any

from quipc.errors import BundleTypeError, ExportError, ParseError, a_type
from quipc.formats.atomic import file_error, write_whole
from quipc.formats.reading.source import Source, suggestion
from quipc.ir.circ import Circ, as_circ

# Each format's module, which has a function `to_<format>`, and its suffixes.
_WRITERS = {
    "qasm2": ("qasm.write2", (".qasm2",)),
    "qasm3": ("qasm.write3", (".qasm", ".qasm3")),
    "quipper": ("quipper.write", (".quip", ".quipper")),
    "json": ("json.write", (".json",)),
    "stim": ("stim", (".stim",)),
    "qir": ("qir.write", (".ll",)),
}
_ALLOCATING = ("qasm2", "qasm3", "stim", "qir")
_UNREAD = {".stim": "Stim", ".ll": "QIR"}
_JSON = re.compile(r"(?:\s|//.*\n)*[{\[]")
_QUIPPER = re.compile(r"(?:\s|#.*\n)*(?:(?:Inputs|Subroutine)\s*:|Q[A-Z]\w+[\[(][\"0-9])")
_REVERSIBLE = re.compile(r"(?:\s|#.*\n)*\.[A-Za-z]+\s")
_FORMATS = "OpenQASM 2 and 3, Quipper's ASCII format, quipc's JSON, .qc and RevLib's .real"


def _name(path: object, function: str) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise BundleTypeError(
            f"`{function}` takes a path or an open file, and was given {a_type(path)}",
            help='write `quipc.load("adder.qasm")` or `quipc.save(c, "adder.qasm")`',
        )
    return os.fsdecode(path)


def _source(path: Any) -> Source:
    if hasattr(path, "read"):
        name = getattr(path, "name", None)
        name = name if isinstance(name, str) else "<file>"
        try:
            return Source(path.read(), name, name if os.path.isfile(name) else None)
        except (OSError, ValueError) as cause:
            raise file_error("read", name, cause) from None
    name = _name(path, "load")
    if "\n" in name and not os.path.exists(name):
        raise BundleTypeError(
            "`load` takes a path, and this looks like the text of a file",
            help="read text with `quipc.from_qasm`, `quipc.from_quipper` or `quipc.from_json`",
        )
    try:
        with open(name, "rb") as file:
            return Source(file.read(), name, name)
    except (OSError, ValueError) as cause:
        raise file_error("read", name, cause) from None


def load(path: str | os.PathLike[str] | IO[str] | IO[bytes]) -> Circ:
    """Reads OpenQASM, Quipper ASCII, quipc's JSON, `.qc` or RevLib's `.real`, told by content.

    Args:
        path: A path, or a file that is open for reading.

    Returns:
        The circuit. It is named after the file, unless the file is JSON, which holds a name.

    Raises:
        ParseError: The file is malformed, or uses something that quipc does not support.
        QuipcError: It cannot be read. That error is also an `OSError`.

    Examples:
        >>> import quipc
        >>> c = quipc.box(h, quipc.Qubit**2)
        >>> quipc.save(c, "layer.json")
        >>> quipc.load("layer.json") == c
        True
    """
    source = _source(path)
    stem, suffix = os.path.splitext(os.path.basename(source.path or ""))
    if suffix.lower() in _UNREAD and "OPENQASM" not in source.text:
        message = f"quipc writes {_UNREAD[suffix.lower()]} files, but does not read them"
        raise source.error(0, message, f"it reads {_FORMATS}")
    # Each reader is imported only for a file of its own.
    if _JSON.match(source.text):
        if not re.search('"(format|circuits)"', source.text):
            raise _unknown_format(source)
        from quipc.formats.json.read import read_json

        return read_json(source)
    if _QUIPPER.match(source.text):
        from quipc.formats.quipper.read import read_quipper

        return read_quipper(source, stem or "circuit")
    if _REVERSIBLE.match(source.text):
        from quipc.formats.reversible import read_reversible

        return read_reversible(source, stem or "circuit")
    from quipc.formats.qasm.dialects import could_begin
    from quipc.formats.qasm.read import read_qasm

    if not could_begin(source.text):
        raise _unknown_format(source)
    return read_qasm(source, stem or "circuit")


def _unknown_format(source: Source) -> ParseError:
    advice = "export the circuit as OpenQASM"
    if "```" in source.text:
        advice = "if this is Markdown, keep only what is between the lines of ```"
    elif re.search("OPENQASM|qreg|qubit", source.text) and not _JSON.match(source.text):
        advice = "if this is OpenQASM, remove what is above its first statement, or mend that"
    start = len(source.text) - len(source.text.lstrip())
    return source.error(start, f"this is in no format that quipc reads: {_FORMATS}", advice)


def save(
    c: Circ,
    path: str | os.PathLike[str] | IO[str],
    format: str | None = None,
    *,
    reuse: bool = True,
    swaps: bool = True,
) -> None:
    """Writes a circuit to a file. An old file is replaced whole, or not at all.

    Args:
        c: The circuit.
        path: A path, or a text file that is open for writing.
        format: "qasm2", "qasm3", "quipper", "json", "stim" or "qir". By default the suffix
            decides: `.qasm` and `.qasm3` mean OpenQASM 3, and the others are `.qasm2`, `.quip` or
            `.quipper`, `.json`, `.stim` and `.ll`.
        reuse: As in `to_qasm3`, for the formats with one fixed register: OpenQASM, Stim and QIR.
        swaps: Likewise.

    Raises:
        ExportError: The format is unknown, or cannot say what the circuit does.
        QuipcError: The file cannot be written. That error is also an `OSError`.

    Examples:
        >>> import quipc
        >>> quipc.save(quipc.box(h, quipc.Qubit), "h.quip")
        >>> quipc.load("h.quip")
        Circ(Qubit**1, Qubit**1)
    """
    circ = c if isinstance(c, Circ) else as_circ(c, "save")
    stream: Any = path if hasattr(path, "write") else None
    name = _name(path, "save") if stream is None else str(getattr(path, "name", "<file>"))
    format = _format(name, format)
    module = import_module(f"quipc.formats.{_WRITERS[format][0]}")
    options = {"reuse": reuse, "swaps": swaps} if format in _ALLOCATING else {}
    if not options and not (reuse and swaps):
        raise ExportError(
            f"`{'swaps' if reuse else 'reuse'}` has no meaning for the format {format!r}",
            help="leave it out: this format keeps ancillas and the order of outputs as they are",
        )
    text = str(getattr(module, f"to_{format}")(circ, **options))
    text += "\n" * (not text.endswith("\n"))
    if stream is None:
        write_whole(name, text)
        return
    try:
        stream.write(
            text.encode() if isinstance(stream, io.RawIOBase | io.BufferedIOBase) else text
        )
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as cause:
        raise file_error("write", name, cause) from None


def _format(name: str, format: object) -> str:
    choices = ", ".join(f'"{known}"' for known in _WRITERS)
    if format is None:
        suffix = os.path.splitext(name)[1].lower()
        for known, (_, suffixes) in _WRITERS.items():
            if suffix in suffixes:
                return known
        pictures = "; save a picture with `quipc.draw(c).save(path)`" * (suffix in (".svg", ".tex"))
        raise ExportError(
            f"the name {name!r} does not say which format to write",
            help="end it in .qasm, .quip, .json, .stim or .ll, "
            f"or give a format: {choices}{pictures}",
        )
    if not isinstance(format, str) or format not in _WRITERS:
        raise ExportError(
            f"there is no format {format!r}",
            help=suggestion(str(format), _WRITERS, f"choose one of {choices}"),
        )
    return format
