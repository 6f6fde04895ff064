"""The board report and its Excel companion."""
