"""Work out settings from raw exports, for `carbarn init`."""
