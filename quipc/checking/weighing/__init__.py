"""Costs of a family once it is decomposed, and in a user's own weights."""
