"""When each vehicle and subsystem is due for work."""
