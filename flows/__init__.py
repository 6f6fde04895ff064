"""Prefect tasks, flows and deployments. Nothing else in carbarn imports Prefect."""
