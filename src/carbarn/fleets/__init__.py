"""How many vehicles each fleet needs."""
