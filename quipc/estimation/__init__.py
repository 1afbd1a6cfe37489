"""From a circuit's logical counts to the qubits and the time of a run on a surface code."""
