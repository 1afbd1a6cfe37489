"""Replaces a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import re
import stat

from quipc.errors import QuipcError

# These lead to whatever a shell has opened, such as a log that `>>` adds to.
_OPEN_FILE = re.compile(r"/dev/(stdout|stderr|fd/\d+)|/proc/\w+/fd/\d+")


class FileError(QuipcError, OSError):
    """A file cannot be read or written."""


def file_error(verb: str, path: str, cause: OSError | ValueError) -> FileError:
    """The error for a file that the system would not let quipc `verb`."""
    if isinstance(cause, FileNotFoundError):
        advice = "check the path" if verb == "read" else "make its folder first"
    elif isinstance(cause, IsADirectoryError):
        advice = "name a file, not a folder"
    else:
        advice = "check the path, its permissions and the space on its disk"
    reason = getattr(cause, "strerror", None) or str(cause)
    error = FileError(f"cannot {verb} {path!r}: {reason[:1].lower()}{reason[1:]}", help=advice)
    error.errno = getattr(cause, "errno", None)
    return error


def write_whole(path: str | os.PathLike[str], text: str) -> None:
    """Writes `text` as UTF-8. If that fails, what was at `path` is as it was.

    An old file keeps its permissions, and a symbolic link keeps pointing where it did.
    """
    name = os.fsdecode(path)
    try:
        data = text.encode()
        try:
            old = os.stat(name)
        except FileNotFoundError:
            old = None
        is_plain = old is None or stat.S_ISREG(old.st_mode)
        if is_plain and not _OPEN_FILE.fullmatch(os.path.abspath(name)):
            _replace(os.path.realpath(name), data, old)
        else:
            # A pipe or a device is written to, and must not be replaced by a file.
            with open(name, "ab") as stream:
                stream.write(data)
    except (OSError, ValueError) as cause:
        raise file_error("write", name, cause) from None


def _replace(target: str, data: bytes, old: os.stat_result | None) -> None:
    if old is not None:
        # Renaming asks only the folder's leave, and would overwrite a read-only file.
        os.close(os.open(target, os.O_WRONLY))
    draft = os.path.join(os.path.dirname(target), f".quipc-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            if old is not None:
                if hasattr(os, "chown"):
                    with contextlib.suppress(OSError):
                        os.chown(draft, old.st_uid, old.st_gid)
                os.chmod(draft, stat.S_IMODE(old.st_mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.remove(draft)
        raise
