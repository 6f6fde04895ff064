"""Record checks: whether the records agree with each other, and with a working agency."""
