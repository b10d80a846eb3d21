"""All that the study reads from Snakemake's `workflow` object.

Snakemake documents little of it. So every reading has a fallback, and a rename there costs a
convenience at most: never a run, and never a result.
"""

import contextlib
import operator
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from slide.study import SNAKEFILE


class Invocation:
    """How Snakemake was called."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    def _read(self, name: str, fallback: Any) -> Any:
        try:
            return operator.attrgetter(name)(self._workflow)
        except Exception:  # some are properties, which may raise anything
            return fallback

    def config_files(self) -> list[str]:
        """The files that `--configfile` and each `configfile:` so far have named."""
        return [str(path) for path in self._read("configfiles", [])]

    def config_flags(self) -> dict[str, Any]:
        """The keys of `--config`."""
        return dict(self._read("config_settings.config", None) or {})

    def targets(self) -> list[str]:
        """While the Snakefile is being read they are not known, and this is the command line."""
        return [str(target) for target in self._read("dag_settings.targets", sys.argv[1:])]

    def main_snakefile(self) -> str:
        """The text of the Snakefile that was named or found, which may include ours."""
        try:
            return Path(self._read("main_snakefile", "")).read_text(encoding="utf-8")
        except (OSError, ValueError):
            return ""

    def runs_our_snakefile(self) -> bool:
        return self.main_snakefile() == Path(SNAKEFILE).read_text(encoding="utf-8")

    def user_rules(self) -> set[str]:
        """The rules that a user's Snakefile defines, or a file that it includes by name."""
        names: set[str] = set()
        files = [] if self.runs_our_snakefile() else [Path(self._read("main_snakefile", ""))]
        for file in files:
            with contextlib.suppress(OSError, ValueError):
                text = file.read_text(encoding="utf-8")
                names.update(re.findall(r"\b(?:rule|checkpoint|as) +(\w+)(?: +with)? *:", text))
                included = re.findall(r"""^ *include:\s*["'](.+)["']""", text, re.MULTILINE)
                files += {(file.parent / name).resolve() for name in included} - set(files)
        return names

    def default_to(self, rule: str) -> None:
        """Make a rule the target where the Snakefile that includes ours turns out to have none.

        Snakemake forgets the default target of an included file, and checks the rules only once it
        has read them all.
        """
        check = self._read("check", None)

        def check_with_default() -> None:
            self._workflow.default_target = self._read("default_target", None) or rule
            check()

        if check:
            self._workflow.check = check_with_default

    def locator(self) -> Callable[[str], str]:
        """A function that gives a rule's path the `prefix` of the module that is being read."""
        replace = self._read("modifier.path_modifier.replace_prefix", lambda path: path)
        return lambda path: str(replace(path))

    def in_cluster_job(self) -> bool:
        return bool(self._read("remote_exec", False))

    def local_cores(self) -> int | None:
        """The cores that steps run on, or None if a cluster runs them."""
        return (self._read("cores", 1) or 1) if self._read("local_exec", True) else None

    def forces(self) -> bool:
        """Whether a flag asks to make again what is already there."""
        flags = ("forcerun", "forceall", "forcetargets")
        return any(self._read(f"dag_settings.{flag}", False) for flag in flags)

    def is_dry(self) -> bool:
        return bool(self._read("dryrun", False) or self._read("output_settings.dryrun", False))

    def only_touches(self) -> bool:
        return bool(self._read("touch", False))

    def asks_for_detail(self) -> bool:
        """Whether a flag asks for Snakemake's own output, or for less of it."""
        flags = ("dryrun", "verbose", "printshellcmds", "debug_dag", "quiet")
        return any(self._read(f"output_settings.{flag}", False) for flag in flags)

    def is_silent(self) -> bool:
        levels = self._read("output_settings.quiet", None) or ()
        return any(str(level).lower().endswith("all") for level in levels)

    def drop_default_rate_limit(self) -> None:
        """No option turns Snakemake's limit of 100 jobs a second off. Under it, every finished job
        leaves a timer that wakes the scheduler each second: a core after a few hundred jobs.
        """
        limit = [self._read(f"scheduler.job_rate_limiter.{n}", 0) for n in ("max_jobs", "timespan")]
        if limit == [100, 1]:
            with contextlib.suppress(AttributeError):
                self._workflow.scheduler.job_rate_limiter = None

    def skip_search_for_pipes(self, *folders: str) -> None:
        """Before a step, Snakemake asks of each input whether it is a pipe, by a search of all the
        others. That takes minutes for a target with 25,000 jobs. Our ``folders`` hold no pipes.
        """
        with contextlib.suppress(ImportError, AttributeError):
            from snakemake.jobs import Job

            is_pipe = Job.is_pipe_or_service_input
            Job.is_pipe_or_service_input = lambda job, path: (
                not str(path).startswith(folders) and is_pipe(job, path)
            )

    def run_in_place(self, *rules: str) -> None:
        """Make rules local, as `localrules:` would."""
        self._read("localrules", lambda *rules: None)(*rules)
