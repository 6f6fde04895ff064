"""What a topic speaks with: findings, tables and charts, and the results that they read."""
