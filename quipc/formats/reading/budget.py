"""How much work a reader may do beyond what the length of its file accounts for."""

from __future__ import annotations

from quipc.ir.limits import Limit

EXPANSIONS = Limit("expansions", 50_000, "QUIPC_MAX_EXPANSIONS")
PASSES = Limit("passes through loops", 10**7, "QUIPC_MAX_PASSES")


class Budget:
    """The work that one reading has done so far.

    Attributes:
        allowance: How many expansions the file's own length accounts for.
        expansions: How many there have been.
    """

    def __init__(self) -> None:
        self.allowance = self.expansions = self._passes = 0

    def expand(self, subject: str) -> None:
        """Counts one expansion whose end cannot be foreseen."""
        self.expansions += 1
        if self.expansions % 64 == 0:
            advice = "look for a definition or a loop that never ends"
            EXPANSIONS.check(self.expansions - self.allowance, subject, advice)

    def unroll(self, passes: int, subject: str, advice: str = "", ahead: int = 0) -> None:
        """Counts the passes of a loop that is no repeat. There will be `ahead` in all, or more."""
        self._passes += passes
        PASSES.check(max(self._passes, ahead), subject, advice)
