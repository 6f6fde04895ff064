"""Tidy a deployment's runs after an outage or a crash."""

from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.states import Cancelled, Crashed

UNDER_WAY = ["PENDING", "RUNNING", "CANCELLING"]


def _runs(deployment_id: UUID | str, state_types: list[str], **criteria: Any) -> list[FlowRun]:
    with get_client(sync_client=True) as client:
        return client.read_flow_runs(
            deployment_filter=DeploymentFilter.model_validate({"id": {"any_": [deployment_id]}}),
            flow_run_filter=FlowRunFilter.model_validate(
                {"state": {"type": {"any_": state_types}}, **criteria}
            ),
        )


def cancel_overdue_runs(deployment_id: UUID | str) -> None:
    """A refresh that starts now does the work of every scheduled one that was missed."""
    overdue: dict[str, Any] = {
        "expected_start_time": {"before_": datetime.now(UTC)},
        # A run that someone asked for may have parameters of its own.
        "tags": {"all_": ["auto-scheduled"]},
    }
    skipped: State[Any] = Cancelled(name="Skipped", message="Another refresh did this one's work.")
    with get_client(sync_client=True) as client:
        # The server gives a page at a time.
        while runs := _runs(deployment_id, ["SCHEDULED"], **overdue):
            for run in runs:
                client.set_flow_run_state(run.id, skipped, force=True)


def crash_unfinished_runs(deployment_id: UUID) -> None:
    """For runs whose process is known to be gone."""
    crashed: State[Any] = Crashed(message="carbarn serve stopped during this run.")
    with get_client(sync_client=True) as client:
        for run in _runs(deployment_id, UNDER_WAY):
            client.set_flow_run_state(run.id, crashed, force=True)


def free_idle_slot(deployment_id: UUID) -> None:
    """A server that restarts during a run forgets its lease, and would keep the slot for ever."""
    with get_client(sync_client=True) as client:
        limit = client.read_deployment(deployment_id).global_concurrency_limit
        if limit and limit.active_slots and not _runs(deployment_id, UNDER_WAY):
            client.update_global_concurrency_limit(
                limit.name, GlobalConcurrencyLimitUpdate(active_slots=0)
            )


def refresh_soon(deployment_id: UUID) -> None:
    """One run, in place of all that are overdue."""
    cancel_overdue_runs(deployment_id)
    if not _runs(deployment_id, ["SCHEDULED"], expected_start_time={"before_": datetime.now(UTC)}):
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(deployment_id)
