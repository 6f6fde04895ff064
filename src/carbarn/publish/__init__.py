"""Publish: check the new tables, record the run, and replace results/ in one step."""
