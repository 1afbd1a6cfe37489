"""Checks what has been inferred against the circuits that the tracer makes at small sizes."""

from __future__ import annotations

from quipc.errors import InferenceError


class MismatchError(InferenceError):
    """A traced circuit contradicts what was inferred. Nothing may catch this and carry on."""
