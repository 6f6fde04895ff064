"""The few plain sentences that a run prints."""
