"""This topic works from the records alone, and has no settings."""
