"""What `check` and `estimate --infer` share: loading the checker quickly, and inferring."""

from __future__ import annotations

import atexit
import functools
import gc
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import quipc
from quipc.cli.expressions import names_in, read_type
from quipc.cli.failures import noting_text
from quipc.cli.sources import unfit, users_code, with_values


@functools.cache
def load_checker() -> None:
    """Imports it with the collector off, which would read the new modules over and over.

    They last as long as the process, so later collections skip them too. The one at its end also
    skips all that the checker made.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        _ = quipc.infer_costs
        gc.freeze()
        atexit.register(gc.freeze)
    finally:
        if was_enabled:
            gc.enable()


def inferred(
    f: Callable[..., Any], types: Sequence[str], values: Mapping[str, Any], sizes: Mapping[str, Any]
) -> quipc.Family:
    """The family of `f`. `sizes` has a `Nat` for each name that stands for every size."""
    shapes = [read_type(text, {**sizes, **values}) for text in types]
    f, params = with_values(f, values, names_in(types))
    try:
        with users_code(), noting_text(params):
            return quipc.infer_costs(f, *shapes, **params)
    except quipc.BundleTypeError as error:
        # An error with no line of the user's was found before the function began.
        raise error if error.at else unfit(error, "Qubit**n") from None
