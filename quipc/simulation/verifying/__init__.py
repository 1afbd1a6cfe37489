"""`verify`: claims, declared forms, outputs and phases, on many inputs at once."""
