"""Findings, tables and charts for the summary and the report, and the results that they read."""
