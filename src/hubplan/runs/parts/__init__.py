"""The parts commands: what each reads, and the order of its steps."""
