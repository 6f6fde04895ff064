"""Clean: from the rows in the warehouse to records, spells and lives."""
