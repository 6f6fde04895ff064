"""Merge each fleet's orders into spells, and hand those on to later steps."""
