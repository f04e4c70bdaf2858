"""One run: pull, add up, score, judge, report, send."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from ..config import Config, load
from ..errors import BusyError, TheilError, UsageError
from ..ingest.match_sources import KINDS, sources_of
from ..progress import Progress
from ..records.run_result import Counts, Failure, RunResult
from ..reports.last_check import mark_checked
from ..retries import with_retries
from ..store import RunContext, Store, pulls, runs, upgrade
from ..store.lock import exclusive
from ..text import span
from ..time_limit import TimeLimit, TimeLimitError
from . import outage
from .judge import JudgeResult, judge, judge_run
from .pull import pull, setting_mistakes, step_name
from .report import ReportResult, report
from .score import ScorePlan, plan, score
from .send import SendResult, send
from .steps import InProcess, Runner, Step, guarded, run_stage, share_context
from .thin import thin


def run(
    config_path: str | os.PathLike[str] = "theil.toml",
    *,
    full: bool = False,
    now: datetime | None = None,
    runner: Runner | None = None,
) -> RunResult:
    """Run one whole cycle. `full` reads the sources whole, and `now` stands in for the clock.

    A run that fails in part or whole still returns, with its `errors`. TheilError is raised only
    if the configuration is wrong, the store is busy or unusable, or `run_timeout` stopped it.
    """
    config = load(config_path)
    Progress.restart()

    errors: list[tuple[str, TheilError]] = []

    def announce(*said: str, parts: Sequence[str] = ()) -> None:
        moment = (now or datetime.now(UTC)).astimezone(config.zone)
        outage.announce(config, "\n".join(said), moment, parts)

    def announce_timeout() -> None:
        texts = (str(error) for _, error in errors)
        announce(*texts, timeout_message(config), parts=[part for part, _ in errors])

    limit = TimeLimit(config.run_seconds, timeout_message(config), announce_timeout)
    with Store.of(config) as store, ExitStack() as held:
        try:
            with limit:
                context, wrong = guarded(config, lambda: _begin(config, store, held, now))
                errors += wrong.items()
                stages = _Stages(context, runner or InProcess(), limit, errors)
                with share_context(context):
                    result = _stages(stages, full)
        except (BusyError, _NewProjectError):
            raise
        except TimeLimitError:
            announce_timeout()
            raise
        except TheilError as error:
            announce(said := f"store: {str(error).removeprefix('store: ')}")
            raise type(error)(said) from None
        if stages.unannounced:
            announce(*result.errors)
        # The result already says that the store is unusable, if it is.
        with suppress(*[TheilError] * stages.unannounced):
            with_retries(lambda: _finish(context, result, now))
    return result


def timeout_message(config: Config) -> str:
    """What is said of a run that `run_timeout` stopped."""
    return (
        f"The run was stopped at its run_timeout of {span(config.run_seconds or 0)}. The next one "
        'goes on from there. Look for a source or server that hangs, or raise "run_timeout".'
    )


class _NewProjectError(UsageError):
    """A mistake in a new project's settings. It is not announced: the user is at the terminal."""


def _stages(stages: "_Stages", full: bool) -> RunResult:
    config = stages.context.config
    counts, warnings, pulled = dict.fromkeys(KINDS, Counts()), [], 0
    # Actuals first: a forecast that changes in the run that brings its actual is a restatement.
    for kind in () if stages.errors else KINDS:
        sources = enumerate(sources_of(config, kind))
        actuals_missed = bool(stages.errors)
        work = {step_name(kind, s): (kind, i, full, actuals_missed) for i, s in sources}
        for each in stages.spread(pull, work):
            counts[kind] += each.counts
            warnings += each.warnings
            pulled += 1

    planned = stages.one(plan) or ScorePlan()
    warnings += planned.warnings
    if planned.sums:
        from .add_up import add_up

        stages.spread(add_up, planned.adding, forks=True)
    scored = sum(stages.spread(score, planned.work, forks=True))

    failures, earlier = stages.failures, outage.ongoing(config)
    judged = stages.one(judge, failures, bool(earlier)) or JudgeResult()
    reported = stages.one(report, tuple(warnings), stages.messages, pools=True) or ReportResult()
    mended = (judged.failure_may_end or reported.state_changed) and stages.got_through
    if (reported.state_changed and reported.error) or (mended and not earlier):
        judged += stages.one(judge_run, failures, None) or JudgeResult()
    sent = stages.one(send) or SendResult()
    # Only a run that got this far shows that an outage is over.
    if earlier and stages.got_through and (ended := stages.one(judge_run, failures, earlier)):
        outage.forget(config)
        judged += ended
        sent += stages.one(send) or SendResult()
    if config.retention:
        stages.one(thin)

    warnings += reported.warnings
    if sent.undelivered:
        warnings.append(sent.undelivered)
        with suppress(OSError):
            mark_checked(config, stages.context.now, stages.messages, sent.undelivered)
    stages.errors += (("", TheilError(text)) for text in (reported.error, *sent.errors) if text)
    if not stages.errors and not sent.undelivered:
        warnings += _heartbeat(config)
    return RunResult(
        run=stages.context.run,
        started=stages.context.now,
        outcome="done" if not stages.errors else "partial" if pulled else "failed",
        actuals=counts["actuals"],
        forecasts=counts["forecasts"],
        scored=scored,
        opened=judged.opened,
        resolved=judged.resolved,
        open=judged.open,
        sent=sent.sent,
        unsent=sent.unsent,
        report=reported.index,
        warnings=tuple(warnings),
        errors=stages.messages,
        exit_status=max((error.exit_status for _, error in stages.errors), default=0),
    )


@dataclass
class _Stages:
    """Hands stages to the runner, and collects their failures so that the run can go on."""

    context: RunContext
    runner: Runner
    limit: TimeLimit
    errors: list[tuple[str, TheilError]]
    """The name of each part of the run that failed, with its error."""

    @property
    def failures(self) -> tuple[Failure, ...]:
        return tuple(Failure(part, str(error)) for part, error in self.errors)

    @property
    def messages(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.text for each in self.failures))

    @property
    def got_through(self) -> bool:
        """Whether judging, the report and sending all worked, so the outbox tells of failures."""
        telling = {stage.__name__ for stage in (judge, report, judge_run, send)}
        return not any(part in telling for part, _ in self.errors)

    @property
    def unannounced(self) -> bool:
        """Whether the run must announce its failure without the outbox.

        It need not if a later run has taken over the store.
        """
        overtaken = any(isinstance(error, BusyError) for _, error in self.errors)
        return not self.got_through and not overtaken

    def one(self, stage: Callable[..., Any], *args: Any, pools: bool = False) -> Any:
        """Its result, or None if it failed."""
        step = Step(stage.__name__, run_stage, self._call(stage, args), pools=pools)
        return next(iter(self._run([step])), None)

    def spread(
        self, stage: Callable[..., Any], named: dict[str, tuple[Any, ...]], *, forks: bool = False
    ) -> list[Any]:
        if forks and named:
            self.context.store.disconnect()
        calls = ((name, self._call(stage, args)) for name, args in named.items())
        return self._run([Step(name, run_stage, args, True, forks) for name, args in calls])

    def _call(self, stage: Callable[..., Any], args: tuple[Any, ...]) -> tuple[Any, ...]:
        return str(self.context.config.path), self.context.run, stage, *args

    def _run(self, steps: Sequence[Step]) -> list[Any]:
        self.limit.check()
        results = self.runner.run(steps) if steps else []
        for step, result in zip(steps, results, strict=True):
            if isinstance(result, TheilError):
                self.limit.check()  # a driver may have taken the interruption for its own fault
                self.errors.append(("score" if step.forks else step.name, result))
        return [each for each in results if not isinstance(each, TheilError)]


def _begin(
    config: Config, store: Store, held: ExitStack, now: datetime | None
) -> tuple[RunContext, dict[str, UsageError]]:
    """Take the store, and find mistakes in the sources' settings before anything is pulled."""
    new = upgrade.revision(store) is None
    if new and (wrong := setting_mistakes(config, [])):
        raise _NewProjectError("\n".join(map(str, wrong.values())))
    with ExitStack() as attempt:
        attempt.enter_context(exclusive(store))
        upgrade.upgrade(store)
        with store.write() as session:
            began = (now or datetime.now(UTC)).astimezone(config.zone)
            key = runs.begin(session, config, began)
            stored = pulls.every_source(session)
        held.push(attempt.pop_all())
    return RunContext(config, store, key, began), {} if new else setting_mistakes(config, stored)


def _finish(context: RunContext, result: RunResult, now: datetime | None) -> None:
    with context.store.write() as session:
        runs.finish(session, result, now or datetime.now(UTC))


def _heartbeat(config: Config) -> list[str]:
    """Gives a warning if it could not be sent."""
    if config.heartbeat_url:
        from ..notify.heartbeat import beat

        try:
            beat(config)
        except TheilError as error:
            return [config.redact(str(error))]
    return []
