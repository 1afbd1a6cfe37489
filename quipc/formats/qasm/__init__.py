"""OpenQASM 2 and 3: a reader, and a writer for each version.

`read` takes one statement at a time through three stages, so no file's tree is ever held whole:

    text --tokens--> Tokens --parse_*--> syntax --run_*--> Tape

Running works out everything classical, and leaves only operations on the `Tape`. Its state is in
`scopes`, `variables` and `boxes`. `dialects` says how the versions differ, and `fast_path` takes
plain gates from the text straight to the tape.

`write2` and `write3` share `writing` and `spelling`, and `qelib` serves `write2`.
"""
