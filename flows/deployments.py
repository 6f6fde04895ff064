"""A workspace as a Prefect deployment."""

from contextlib import suppress
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectAlreadyExists, ObjectNotFound
from prefect.schedules import Cron, Schedule
from prefect.types.entrypoint import EntrypointType

from carbarn.errors import InputError
from carbarn.settings.schedule import prefect_cron
from carbarn.version import __version__
from carbarn.workspace.folders import Workspace

from .environment import NO_CALLS_OUT
from .refresh_flow import refresh_workspace
from .runs import free_idle_slot, refresh_soon
from .schedules import WorkspaceSchedule


def _cron(schedule: WorkspaceSchedule) -> Schedule:
    try:
        return Cron(prefect_cron(schedule.cron), timezone=schedule.timezone)
    except ValueError:
        raise InputError(
            f"{Workspace(schedule.root).settings_file}: Prefect can't follow the schedule \""
            f'{schedule.cron}". Write a plain one, such as "0 3 * * *".'
        ) from None


def deployment_for(schedule: WorkspaceSchedule, pool: str | None = None) -> RunnerDeployment:
    deployment = RunnerDeployment.from_flow(
        refresh_workspace,
        name=schedule.name,
        description=f"Refreshes the workspace `{schedule.root}`.",
        version=__version__,
        tags=["carbarn"],
        parameters={"workspace": str(schedule.root)},
        schedule=_cron(schedule),
        paused=False,
        concurrency_limit=1,
        job_variables={"env": NO_CALLS_OUT} if pool else None,
        # Whoever runs it imports the carbarn installed there, and copies no code.
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    # Set even to None, which takes the workspace out of a pool that it was in.
    deployment.work_pool_name, deployment.work_queue_name = pool, None
    return deployment


def ensure_pool(pool: str) -> None:
    from prefect.workers.process import ProcessWorker

    try:
        template = ProcessWorker.get_default_base_job_template()
        wanted = WorkPoolCreate(name=pool, type="process", base_job_template=template)
    except ValueError:
        raise InputError(f'"{pool}" is no name for a pool. Use letters, digits and -.') from None
    with get_client(sync_client=True) as client:
        try:
            client.read_work_pool(pool)
        except ObjectNotFound:
            with suppress(ObjectAlreadyExists):
                client.create_work_pool(wanted)


def deploy_to_pool(schedule: WorkspaceSchedule, pool: str) -> None:
    deployment_id = deployment_for(schedule, pool).apply()
    assert isinstance(deployment_id, UUID)
    free_idle_slot(deployment_id)
    refresh_soon(deployment_id)
