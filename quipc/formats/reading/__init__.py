"""What the readers share: source text, classical values, and gates on fixed registers."""
