"""Pure functions of numbers: no DuckDB, Prefect, settings or files."""
