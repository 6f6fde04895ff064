"""Which equipment to choose for a rail system's cost and on-time running."""
