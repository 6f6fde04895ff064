"""What keeps vehicles out of service, and what that costs in spares."""
