"""One call of Snakemake, from its first job to its summary."""

import os
import signal
import time
from collections.abc import Callable
from typing import Any

from snakemake.logging import logger
from tqdm import tqdm

from slide.study.planning.plan import Plan
from slide.study.reporting.leaderboard import contest_lines, ranking_lines
from slide.study.reporting.publishing import record
from slide.study.reporting.tables import read_result
from slide.study.running import client, server, warmup
from slide.study.terminal import summary
from slide.study.terminal.command_line import RETRY_KEY
from slide.study.terminal.display import Display
from slide.study.terminal.progress import say

_STARTED = time.time() - time.process_time()  # Snakemake has done nothing but load until now


class Session:
    """Starts the warm server and the display, and says at the end what came of the run."""

    def __init__(self, workflow: Any, plan: Plan) -> None:
        self._workflow, self._plan = workflow, plan
        self._files = {f"{plan.results}/jobs/{name}.json": job for name, job in plan.jobs.items()}
        self._stop_server: Callable[[], None] = lambda: None
        self._steps: list[str] = []  # the rule of each that is due
        shown = workflow.output_settings
        asked = shown.dryrun or shown.verbose or shown.printshellcmds or shown.debug_dag
        terminals = [h for h in logger.handlers if h.name == "DefaultStreamHandler"]
        brief = bool(terminals) and not (asked or shown.quiet or workflow.remote_exec)
        self._display = Display(brief, when_idle=lambda: self.finish(True))
        os.environ.pop(client.SOCKET_VARIABLE, None)
        if workflow.remote_exec:  # inside a cluster job, whose members then share one start-up
            self._start_server()
        elif terminals:
            terminals[0].filters.insert(0, self._display)
        else:  # a logger plugin has the terminal
            logger.addFilter(self._display)

    def start(self) -> None:
        """Before the first step."""
        self._steps = [step.name for step in self._workflow.dag.needrun_jobs()]
        due = self._steps.count("job")
        signal.signal(signal.SIGINT, self._interrupt)
        self._say(f"Run {self._plan.config.run}: {due:,} of {len(self._files):,} jobs to compute.")
        if self._workflow.local_exec and not self._workflow.touch:
            self._drop_default_rate_limit()
            self._start_server(for_jobs=due > 0)
        self._display.begin(len(self._steps))

    def finish(self, succeeded: bool) -> None:
        """After the last step, or if none was due: log what the call cost, and sum the run up."""
        self._display.end()
        plan, workflow = self._plan, self._workflow
        results = [read_result(path) for path in self._files if os.path.exists(path)]
        cores = workflow.cores if workflow.local_exec else None
        computed = record.log_call(plan.results, results, len(self._files), _STARTED, cores)
        lines = []
        if computed:
            elapsed = tqdm.format_interval(time.time() - _STARTED)
            lines.append(f"Computed {summary.count(computed, 'job')} in {elapsed}.")
        whole = succeeded and any(job.name == "leaderboard" for job in workflow.dag.jobs)
        if whole and (ranking := ranking_lines(plan.results)):
            lines += ["Ranking, best first:", *(f"  {line}" for line in ranking)]
            for key in plan.newcomers():
                lines += [f"{key} beside the published methods, by paired 95% intervals:"]
                lines += [f"  {line}" for line in contest_lines(plan.results, key)]
        sweeps = {study: (sweep, plan.across[study]) for study, sweep in plan.sweeps.items()}
        lines += summary.censored(results, sweeps)
        if failures := summary.failed(results, sweeps):
            retry = f"`slide run --retry-failed` or `snakemake --config {RETRY_KEY}=true`"
            lines += [*failures, f"To try just these again: {retry}"]
        for title, folder in (("Tables", plan.results), ("Figures", plan.figures)):
            if succeeded and os.path.isdir(folder):
                lines.append(f"{title}: {folder}/")
        if self._display.interrupted:
            lines.append("Interrupted. Finished jobs are kept; run again to go on.")
        elif not succeeded:
            lines.append("The run is incomplete. Finished jobs are kept; run again to go on.")
        if self._steps:
            logs = [h.baseFilename for h in logger.handlers if hasattr(h, "baseFilename")]
            lines += [f"Full log: {os.path.relpath(log)}" for log in logs]
        self._say("\n".join(lines))

    def _drop_default_rate_limit(self) -> None:
        """No option turns Snakemake's limit of 100 jobs a second off. Under it, every finished job
        leaves a timer that wakes the scheduler each second: a core after a few hundred jobs.
        """
        limit = self._workflow.scheduler.job_rate_limiter
        if limit and (limit.max_jobs, limit.timespan) == (100, 1):
            self._workflow.scheduler.job_rate_limiter = None

    def _start_server(self, for_jobs: bool = True) -> None:
        missing = [job for path, job in self._files.items() if not os.path.exists(path)]
        jobs = (missing or self._files.values()) if for_jobs else []  # all, if they are forced
        cores = 1 if self._workflow.remote_exec else self._workflow.cores
        self._stop_server = server.start(warmup.fits_for(jobs), self._say, cores)

    def _interrupt(self, *_: object) -> None:
        self._display.interrupted = True
        self._stop_server()
        raise KeyboardInterrupt

    def _say(self, text: str) -> None:
        silent = any(level.name == "ALL" for level in self._workflow.output_settings.quiet or ())
        if text and not silent:
            say(text)
