"""One call of Snakemake, from its first job to its summary.

It follows Snakemake's log events, since `onstart` and its kin are ignored in a module, and replaced
by a user's own. They call it too, in case the events change.
"""

import atexit
import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from tqdm import tqdm

from slide.study.execution import client, server, warmup
from slide.study.execution.supervisor import FORCED
from slide.study.planning.plan import Plan
from slide.study.records import Job
from slide.study.reporting.publishing import record
from slide.study.reporting.tables import read_result
from slide.study.terminal import summary
from slide.study.terminal.display import Display, event_of
from slide.study.terminal.invocation import Invocation
from slide.study.terminal.progress import Progress, say

_STARTED = time.time() - time.process_time()  # Snakemake has done nothing but load until now
_SESSIONS: dict[int, "Session"] = {}


def session_for(workflow: Any, plan: Plan) -> "Session":
    """The call's one session, which each use of the study as a module adds its plan to."""
    if id(workflow) not in _SESSIONS:
        _SESSIONS[id(workflow)] = Session(Invocation(workflow))
    _SESSIONS[id(workflow)].plans[plan.located(plan.results)] = plan
    return _SESSIONS[id(workflow)]


class Session(logging.Filter):
    """Starts the warm server and the display, and says at the end what came of the run."""

    def __init__(self, call: Invocation) -> None:
        super().__init__()
        self._call = call
        self.plans: dict[str, Plan] = {}  # by the folder of their results
        self._stop_server: Callable[[], None] = lambda: None
        self._started = self._finished = False
        terminals = [h for h in logger.handlers if h.name == "DefaultStreamHandler"]
        brief = bool(terminals) and not (call.asks_for_detail() or call.in_cluster_job())
        self._display = Display(brief)
        self._progress: Progress | None = None
        os.environ.pop(client.SOCKET_VARIABLE, None)
        for earlier in [each for each in logger.filters if isinstance(each, Session)]:
            logger.removeFilter(earlier)
        logger.addFilter(self)
        for terminal in terminals:  # there is none where a logger plugin has the screen
            terminal.filters.insert(0, self._display)

    def filter(self, record: Any) -> bool:
        """Listen to the log, and change nothing in it."""
        event, call = event_of(record), self._call
        if call.in_cluster_job():  # whose members then share one start-up
            if event == "workflow_started":
                self._start_server(1, draws=all(map(os.path.exists, self._jobs())))
        elif event == "run_info" and not call.is_dry():
            self.start(getattr(record, "stats", None))
        elif event == "progress" and self._started and not self._finished:
            done, total = getattr(record, "done", 0), getattr(record, "total", None)
            if self._progress:
                self._progress.reach(done)
            if done == total:
                self.finish(succeeded=True)
        elif str(record.msg).startswith("Nothing to be done"):
            if self._display.brief:
                say("Nothing to be done.")
            self.finish(succeeded=True)
        return True

    def start(self, steps: dict[str, int] | None = None) -> None:
        """Before the first step. ``steps`` counts those that are due, by rule and in `total`."""
        if self._started or self._call.in_cluster_job():
            return
        self._started = True
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, self._interrupt)
        jobs = self._jobs()
        due = sum(not os.path.exists(path) for path in jobs)
        if steps:  # a module may have renamed the rule
            due = next((n for rule, n in steps.items() if rule.split("_")[-1] == "job"), 0)
        runs = ", ".join(plan.config.run for plan in self.plans.values())
        self._say(f"Run {runs}: {due:,} of {len(jobs):,} jobs to compute.")
        for folder in self.plans if self._call.forces() else ():
            Path(folder, "jobs").mkdir(parents=True, exist_ok=True)
            Path(folder, "jobs", FORCED).touch()
        for folder, plan in self.plans.items():
            ours = (f"{folder}/jobs/", f"{folder}/studies/", f"{plan.located(plan.figures)}/")
            self._call.skip_search_for_pipes(*ours)
        cores = self._call.local_cores()
        if not self._call.only_touches():
            if cores:
                self._call.drop_default_rate_limit()
            draws = not steps or any(rule.endswith("_figure") for rule in steps)
            # A cluster's submitting node makes the tables, and runs no job.
            self._start_server(cores or 1, draws, for_jobs=bool(cores and due))
        atexit.register(self.finish, succeeded=False)
        self._display.begin(bool(total := (steps or {}).get("total", 0)))
        self._progress = Progress(total) if self._display.brief else None

    def finish(self, succeeded: bool) -> None:
        """After the last step, or if none was due: log what the call cost, and sum the run up."""
        if self._finished or self._call.in_cluster_job():
            return
        self._finished = True
        if self._progress:
            self._progress.close()
        lines = []
        for folder, plan in self.plans.items():
            files = [f"{folder}/jobs/{name}.json" for name in plan.jobs]
            results = [read_result(path) for path in files if os.path.exists(path)]
            cores = self._call.local_cores()
            if computed := record.log_call(folder, results, len(files), _STARTED, cores):
                elapsed = tqdm.format_interval(time.time() - _STARTED)
                lines.append(f"Computed {summary.count(computed, 'job')} in {elapsed}.")
            if succeeded and _is_newer(f"{folder}/leaderboard.csv", files):
                lines += summary.ranking(plan, folder)
            lines += summary.troubles(plan, folder, results)
            for title, made in (("Tables", folder), ("Figures", plan.located(plan.figures))):
                if succeeded and os.path.isdir(made):
                    lines.append(f"{title}: {made}/")
        if self._display.interrupted:
            lines.append("Interrupted. Finished jobs are kept; run again to go on.")
        elif not succeeded:
            lines.append("The run is incomplete. Finished jobs are kept; run again to go on.")
        if self._started:
            logs = [h.baseFilename for h in logger.handlers if hasattr(h, "baseFilename")]
            lines += [f"Full log: {os.path.relpath(log)}" for log in logs]
        self._say("\n".join(lines))

    def _jobs(self) -> dict[str, Job]:
        plans = self.plans.items()
        return {f"{at}/jobs/{name}.json": job for at, p in plans for name, job in p.jobs.items()}

    def _start_server(self, cores: int, draws: bool, for_jobs: bool = True) -> None:
        planned = self._jobs()
        missing = [job for path, job in planned.items() if not os.path.exists(path)]
        jobs = (missing or planned.values()) if for_jobs else []  # all, if they are forced
        self._stop_server = server.start(warmup.fits_for(jobs), self._say, cores, draws)

    def _interrupt(self, *_: object) -> None:
        self._display.interrupted = True
        self._stop_server()
        raise KeyboardInterrupt

    def _say(self, text: str) -> None:
        if text and not self._call.is_silent():
            say(text)


def _is_newer(path: str, others: list[str]) -> bool:
    """Whether a file is there, and was made after all of these."""
    try:
        return all(os.path.getmtime(other) <= os.path.getmtime(path) for other in [path, *others])
    except OSError:
        return False
