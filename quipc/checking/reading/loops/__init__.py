"""Loops of any length: an invariant is guessed, proved, and stands for every turn."""
