"""Name the subsystem of a fault from its text, wherever its record names none."""
