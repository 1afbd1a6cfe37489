"""quipc's own format, which loses nothing."""
