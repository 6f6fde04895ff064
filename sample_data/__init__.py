"""Ready workspaces: a simulated agency and the cases of the five papers."""
