"""Fit: Weibull models of spells and lives, and the checks on them."""
