"""What fails: downtime by subsystem, repeat failures, and faults that are rising."""
