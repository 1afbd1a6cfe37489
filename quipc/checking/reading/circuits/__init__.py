"""Wires, gates, boxes and combinators, as the tracer runs them."""
