"""`carbarn serve`."""


def serve() -> None:
    """Refresh on a schedule under Prefect."""
