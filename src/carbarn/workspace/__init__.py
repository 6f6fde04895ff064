"""A workspace's folders, its warehouse, and the stage on which a refresh builds its tables."""
