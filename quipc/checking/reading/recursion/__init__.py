"""Recursion on a symbolic size: solved as loops if it is linear, and else by induction."""
