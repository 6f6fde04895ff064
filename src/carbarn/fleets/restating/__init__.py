"""How the past differs from the agency as it will be: its service, vehicles and campaigns."""
