"""Decide: turn fitted models and settings into sizes, plans and designs."""
