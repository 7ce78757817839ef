"""The examples that `parts demo` runs on simulated input."""
