"""QIR: LLVM's text, in the base or the adaptive profile of version 2 of the specification."""
