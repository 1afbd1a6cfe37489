"""Python's semantics on symbolic values."""
