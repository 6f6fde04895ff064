"""Daily counts of vehicles out, and the forecast drawn from them, for fleets and parks alike."""
