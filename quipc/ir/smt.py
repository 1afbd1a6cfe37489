"""The one way to call z3: within a budget, and safely for threads and signals.

It uses z3's C functions and not its Python classes. Those free themselves in finalisers, which the
collector may run in any thread, even while another thread is using their context.
"""

from __future__ import annotations

import contextlib
import threading
import weakref
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from quipc.errors import LimitError
from quipc.ir.interrupts import interruptible, stop_if_interrupted

Answer = Literal["sat", "unsat", "unknown"]
_ANSWERS: dict[int, Answer] = {1: "sat", -1: "unsat", 0: "unknown"}
# A check of up to this many steps is over so soon that a signal can wait for it.
_BRIEF = 500_000
_LARGEST_SETTING = 2**32 - 1
# z3's own choice of tactics gives some of them a limit in time.
_TACTICS = ("simplify", "propagate-values", "ctx-simplify", "solve-eqs", "elim-uncnstr", "smt")
# A check is stuck if it takes a minute more than a hundred times what its steps usually do.
_GRACE, _LEAST_STEPS_A_SECOND = 60, 20_000
_NAP = 0.1


class Budget(NamedTuple):
    """What one check may take.

    Attributes:
        steps: In z3's own count, which unlike time is the same on every run.
    """

    steps: int


class _Handles:
    """A context and the solver in it."""

    def __init__(self, z3: Any) -> None:
        settings = z3.Z3_mk_config()
        self.context = z3.Z3_mk_context_rc(settings)
        z3.Z3_del_config(settings)
        # z3's own handler ends the process. With this one, the binding raises. It must be kept.
        self.on_error = z3.Z3_set_error_handler(self.context, lambda *_: None)
        self.solver: Any = None

    def drop_solver(self, z3: Any) -> None:
        solver, self.solver = self.solver, None
        if solver is not None:
            z3.Z3_solver_dec_ref(self.context, solver)


_owners: dict[weakref.ref[Solver], _Handles] = {}


def _free_abandoned(z3: Any) -> None:
    for owner in list(_owners):
        if owner() is None and (handles := _owners.pop(owner, None)) is not None:
            handles.drop_solver(z3)
            z3.Z3_del_context(handles.context)


class Solver:
    """A stack of assertions in SMT-LIB, for one thread at a time.

    It has a context of its own, so that nothing else in the process can sway its search. Once it
    is out of use, the next `Solver` to be made frees that context.

    Args:
        budget: For each check.
        logic: The name of an SMT-LIB logic, `"any"`, or `"incremental"` for the plain core, which
            is the quickest on many small questions.
    """

    def __init__(self, budget: Budget, logic: str = "any") -> None:
        import z3

        self._z3, self._budget, self._logic = z3, budget, logic
        with interruptible():
            _free_abandoned(z3)
            self._handles = _owners[weakref.ref(self)] = _Handles(z3)
            self.clear()

    def clear(self) -> None:
        """Forgets every assertion and declaration."""
        z3, handles, context = self._z3, self._handles, self._handles.context
        handles.drop_solver(z3)
        if self._logic == "incremental":
            solver = z3.Z3_mk_simple_solver(context)
        elif self._logic == "any":
            solver = self._from_tactics()
        else:
            solver = z3.Z3_mk_solver_for_logic(context, self._symbol(self._logic))
        z3.Z3_solver_inc_ref(context, solver)
        handles.solver = solver
        settings = z3.Z3_mk_params(context)
        z3.Z3_params_inc_ref(context, settings)
        # z3 would otherwise take SIGINT for itself, and answer "unknown".
        z3.Z3_params_set_bool(context, settings, self._symbol("ctrl_c"), False)
        # To z3, 0 means no limit.
        most = min(max(self._budget.steps, 1), _LARGEST_SETTING)
        z3.Z3_params_set_uint(context, settings, self._symbol("rlimit"), most)
        z3.Z3_solver_set_params(context, solver, settings)
        z3.Z3_params_dec_ref(context, settings)

    def _from_tactics(self) -> Any:
        z3, context = self._z3, self._handles.context
        held: list[Any] = []

        def hold(tactic: Any) -> Any:
            z3.Z3_tactic_inc_ref(context, tactic)
            held.append(tactic)
            return tactic

        whole = hold(z3.Z3_mk_tactic(context, "skip"))
        for name in _TACTICS:
            whole = hold(
                z3.Z3_tactic_and_then(context, whole, hold(z3.Z3_mk_tactic(context, name)))
            )
        solver = z3.Z3_mk_solver_from_tactic(context, whole)
        for tactic in held:
            z3.Z3_tactic_dec_ref(context, tactic)
        return solver

    def _symbol(self, name: str) -> Any:
        return self._z3.Z3_mk_string_symbol(self._handles.context, name)

    def add(self, text: str) -> None:
        """Takes declarations and assertions. A declaration outlasts a `pop`."""
        self._z3.Z3_solver_from_string(self._handles.context, self._handles.solver, text)

    def push(self) -> None:
        self._z3.Z3_solver_push(self._handles.context, self._handles.solver)

    def pop(self, levels: int = 1) -> None:
        self._z3.Z3_solver_pop(self._handles.context, self._handles.solver, levels)

    @property
    def steps(self) -> int:
        """How many all its checks have taken."""
        reply = self._z3.Z3_eval_smtlib2_string(self._handles.context, "(get-info :rlimit)")
        return int("".join(filter(str.isdigit, reply)))

    def check(self, has_products: bool = False) -> Answer:
        """Whether the assertions can all hold. Call it inside `interruptible`.

        No answer depends on a clock. With products of variables, one step can take any time.

        Raises:
            LimitError: z3 is stuck where it counts no steps.
        """
        stop_if_interrupted()
        return self._check_aside() if has_products or self._budget.steps > _BRIEF else self._check()

    def _check(self) -> Answer:
        return _ANSWERS[self._z3.Z3_solver_check(self._handles.context, self._handles.solver)]

    def _check_aside(self) -> Answer:
        """Checks in another thread, which leaves this one free to stop it."""
        answers: list[Answer] = ["unknown"]
        done = threading.Event()

        def work() -> None:
            try:
                with contextlib.suppress(self._z3.Z3Exception):
                    answers.append(self._check())
            finally:
                done.set()

        worker = threading.Thread(target=work, name="quipc-z3")
        seconds = _GRACE + self._budget.steps // _LEAST_STEPS_A_SECOND
        try:
            worker.start()
            # A signal that is delivered to another thread does not end a wait in this one.
            if not any(done.wait(_NAP) for _ in range(round(seconds / _NAP))):
                raise LimitError(
                    f"the solver has been stuck on one question for {seconds} seconds",
                    help="make the arithmetic on sizes plainer, with fewer products and quotients",
                )
        finally:
            while worker.is_alive() and not done.wait(0.01):
                with contextlib.suppress(self._z3.Z3Exception):
                    self._z3.Z3_interrupt(self._handles.context)
        return answers[-1]

    def ask(self, text: str) -> Answer:
        """Checks these declarations and assertions alone."""
        with interruptible():
            self.clear()
            self.add(text)
            return self.check()

    def integers(self, names: Iterable[str]) -> list[str]:
        """After `sat`, the values of these integer constants, in decimal."""
        z3, context = self._z3, self._handles.context
        model = z3.Z3_solver_get_model(context, self._handles.solver)
        z3.Z3_model_inc_ref(context, model)
        found = []
        for name in names:
            sort = z3.Z3_mk_int_sort(context)
            constant = z3.Z3_mk_func_decl(context, self._symbol(name), 0, None, sort)
            value = z3.Z3_model_get_const_interp(context, model, constant)
            # The model leaves out a constant whose value does not matter.
            found.append(z3.Z3_get_numeral_string(context, value) if value else "0")
        z3.Z3_model_dec_ref(context, model)
        return found
