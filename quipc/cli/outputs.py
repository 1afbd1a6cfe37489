"""Where `-o` leads, and writing there without harm to what was there before."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
import shutil
import sys
from pathlib import Path

from quipc.cli.failures import WrongCall
from quipc.cli.terminal import say


def is_standard(output: Path | None) -> bool:
    """Whether `-o` asks for standard output."""
    return str(output) == "-"


def is_stream(path: Path) -> bool:
    """Whether `path` is a pipe, a device or a file that the shell has opened."""
    by_number = re.fullmatch(r"/dev/std(out|err)|/(dev|proc/\w+)/fd/\d+", os.path.abspath(path))
    return bool(by_number) or (os.path.exists(path) and not os.path.isfile(path))


def destination(output: Path | None, *spared: str | Path | None) -> Path | None:
    """The file that `-o` names, or None for standard output. It may be none of the `spared`."""
    if output is None or is_standard(output):
        return None
    for other in filter(None, spared):
        if os.path.realpath(other) == os.path.realpath(output) and not is_stream(output):
            raise WrongCall(f"writing {output} would destroy {other}", "name another file")
    # The user's code may change the working folder.
    return output.absolute()


def script_of(source: str) -> str | None:
    """The file of a SOURCE that is a script."""
    script = source.rpartition(":")[0]
    return script if script.endswith(".py") else None


def folder_of(path: Path | None) -> Path | None:
    """The folder in which `path` is replaced, unless it is a stream."""
    return None if path is None or is_stream(path) else Path(os.path.realpath(path)).parent


def require_writable(path: Path) -> None:
    """Refuses now what would otherwise fail after a long wait."""
    needed = filter(None, [folder_of(path), os.path.exists(path) and path])
    if os.path.isdir(path) or not all(os.access(each, os.W_OK) for each in needed):
        raise WrongCall(f"cannot write {path}", "name a file in a folder that you may write to")


def write(content: bytes, path: Path, keep_old: bool) -> None:
    """Replaces a file whole or not at all. With `keep_old`, the old one stays under a new name."""
    try:
        if is_stream(path):
            with path.open("ab") as stream:
                stream.write(content)
        else:
            _replace(content, Path(os.path.realpath(path)), keep_old)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _replace(content: bytes, path: Path, keep_old: bool) -> None:
    draft = path.with_name(f".quipc-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            if path.exists():
                with contextlib.suppress(OSError, AttributeError):
                    os.chown(draft, path.stat().st_uid, path.stat().st_gid)
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if keep_old and path.exists() and path.read_bytes() not in (b"", content):
            _set_aside(path)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _set_aside(path: Path) -> None:
    names = (path.with_suffix(f".old{k if k > 1 else ''}{path.suffix}") for k in itertools.count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    try:
        os.link(path, kept)
    except OSError:  # Not every file system has links.
        path.rename(kept)
    say(f"note: the results are incomplete, so the old {path.name} is kept as {kept.name}")


def flush_results() -> None:
    """Raises if standard output cannot take what was printed, and then lets Python exit quietly."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise
