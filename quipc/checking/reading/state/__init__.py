"""The state of a reading: values, the store, what is known and what remains to be proved."""
