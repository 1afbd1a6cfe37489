"""What surrounds a QIR program's code: labels, declarations, attributes and module flags."""

from __future__ import annotations

from enum import Enum, auto


class Need(Enum):
    """Something that the base profile lacks."""

    # What every adaptive backend has: resets, branches, Booleans, and use of a measured qubit.
    ADAPTIVE = auto()
    INTEGERS = auto()
    COUNTED_LOOPS = auto()
    CONDITIONAL_LOOPS = auto()
    FUNCTIONS = auto()


class Module:
    """One file, as its functions are written.

    Attributes:
        definitions: The text of each function but the entry point.
        declarations: The line for each instruction and runtime function that is called.
        needs: What the code has used beyond the base profile.
    """

    def __init__(self) -> None:
        self.definitions: list[str] = []
        self.declarations: set[str] = set()
        self.needs: set[Need] = set()
        self._labels: list[str] = []

    def label(self, text: str) -> str:
        """A new constant that holds this ASCII text."""
        name = f"@{len(self._labels)}"
        self._labels.append(f'{name} = internal constant [{len(text) + 1} x i8] c"{text}\\00"')
        return name

    def text(self, entry: list[str], qubits: int, results: int) -> str:
        """The whole file, around the lines of its entry point."""
        attributes = {
            "qir_profiles": "adaptive_profile" if self.needs else "base_profile",
            "output_labeling_schema": "quipc",
            "required_num_qubits": qubits,
            "required_num_results": results,
        }
        listed = " ".join([f'"{name}"="{value}"' for name, value in attributes.items()])
        sections = [
            self._labels,
            ["define i64 @main() #0 {", *entry, "}"],
            *[[definition] for definition in self.definitions],
            sorted(self.declarations),
            [f'attributes #0 = {{ "entry_point" {listed} }}', 'attributes #1 = { "irreversible" }'],
            self._flags(),
        ]
        return "\n\n".join(["\n".join(section) for section in sections]) + "\n"

    def _flags(self) -> list[str]:
        # The first number says how modules merge: 1 must agree, 5 appends, 7 takes the greater.
        flags = [
            'i32 1, !"qir_major_version", i32 2',
            'i32 7, !"qir_minor_version", i32 0',
            'i32 1, !"dynamic_qubit_management", i1 false',
            'i32 1, !"dynamic_result_management", i1 false',
        ]
        counted, conditional = (
            Need.COUNTED_LOOPS in self.needs,
            Need.CONDITIONAL_LOOPS in self.needs,
        )
        if Need.INTEGERS in self.needs:
            flags.append('i32 5, !"int_computations", !{!"i64"}')
        if Need.FUNCTIONS in self.needs:
            flags.append('i32 1, !"ir_functions", i1 true')
        if counted or conditional:
            flags.append(f'i32 1, !"backwards_branching", i2 {counted + 2 * conditional}')
        names = [f"!{k}" for k in range(len(flags))]
        lines = [f"{name} = !{{{flag}}}" for name, flag in zip(names, flags)]
        return [f"!llvm.module.flags = !{{{', '.join(names)}}}", *lines]
