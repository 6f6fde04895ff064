"""From failure reports and odometers to each subsystem's lives."""
