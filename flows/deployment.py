"""A project's deployment on a Prefect server, and the flow runs that wait there."""

import hashlib
import re
from datetime import UTC, datetime
from typing import Any, cast
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import State, StateType
from prefect.client.schemas.responses import OrchestrationResult, SetStateStatus
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Crashed, Pending
from prefect.types.entrypoint import EntrypointType

from theil_core.config import Config

from .monitor import monitor
from .schedule import prefect_schedule


class Deployment:
    """Registers a project and claims its runs. Prefect's own runner would make every missed run."""

    def __init__(self, config: Config) -> None:
        # Two projects that share a server may have folders of one name.
        place = hashlib.sha256(bytes(config.path)).hexdigest()[:6]
        self.name = re.sub(r"[^\w-]+", "-", f"{config.folder.name}-{place}")
        self._client = get_client(sync_client=True)
        self._id = UUID(int=0)

    def register(self, config: Config) -> None:
        """Create or update it, and close the runs that a killed predecessor left unfinished."""
        deployment = monitor.to_deployment(
            self.name,
            schedule=prefect_schedule(config, datetime.now(UTC)),
            parameters={"config_path": str(config.path)},
            paused=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        self._id = cast(UUID, cast(RunnerDeployment, deployment).apply())
        unfinished = FlowRunFilter.model_validate(
            {
                "deployment_id": {"any_": [self._id]},
                "state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}},
            }
        )
        for run in self._client.read_flow_runs(flow_run_filter=unfinished):
            self.close(run.id, "The process that served it ended.")

    def exists(self) -> bool:
        try:
            self._client.read_deployment(self._id)
        except ObjectNotFound:
            return False
        return True

    def request_run(self) -> None:
        self._client.create_flow_run_from_deployment(self._id)

    def claim(self) -> UUID | None:
        """The run to make now, if any. Older ones that would do the same are skipped."""
        due = self._client.get_scheduled_flow_runs_for_deployments([self._id], datetime.now(UTC))
        if not due:
            return None
        *missed, newest = [run.id for run in due if run.parameters == due[0].parameters]
        for run in missed:
            skipped: State[Any] = Cancelled(name="Skipped", message="A later run does its work.")
            self._client.set_flow_run_state(run, skipped, force=True)
        answer: OrchestrationResult[Any] = self._client.set_flow_run_state(newest, Pending())
        return newest if answer.status == SetStateStatus.ACCEPT else None

    def state(self, run: UUID) -> State[Any]:
        return self._client.read_flow_run(run).state or Pending()

    def close(self, run: UUID, why: str) -> State[Any]:
        """The final state of a run whose process has ended, which is set if it left none."""
        state = self.state(run)
        if not state.is_final():
            state = Cancelled() if state.type == StateType.CANCELLING else Crashed(message=why)
            self._client.set_flow_run_state(run, state, force=True)
        return state

    def pause(self) -> None:
        """Keep the server from scheduling runs that nobody will make."""
        self._client.pause_deployment(self._id)
