"""Which vehicles to buy and retire in which year."""
