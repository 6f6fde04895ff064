"""How many fare gates a station needs, and what they cost."""
