"""What the writers share: names, the outline of calls and loops, records and refusals."""
