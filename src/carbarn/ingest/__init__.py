"""Ingest: take new exports into the warehouse, and read them by today's settings."""
