"""What the Snakefile asks of Python: the config, the plan, and the rules' settings."""

import json
import os
import re
import shlex
import sys
from pathlib import Path
from typing import Any

import yaml
from snakemake.exceptions import WorkflowError
from snakemake.utils import update_config

from slide.study import WORKFLOW
from slide.study.planning.config import ConfigError, check_file, read_text
from slide.study.planning.entry import published_folder
from slide.study.planning.fingerprint import file_digest, fingerprint
from slide.study.planning.plan import Plan
from slide.study.reporting.publishing import published, record
from slide.study.running import client
from slide.study.senate import sources
from slide.study.terminal.command_line import RETRY_KEY, quiet_interrupts

_DEFAULT_CONFIG = Path("config", "config.yaml")


def load(workflow: Any) -> Plan:
    """Plan the run. The default config is read only when the user names none, never merged in."""
    quiet_interrupts()
    files = list(workflow.overwrite_configfiles)
    try:
        if not files:
            local = _DEFAULT_CONFIG.exists()
            files = [_DEFAULT_CONFIG if local else WORKFLOW / _DEFAULT_CONFIG]
            check_file(files[0])
            default = yaml.safe_load(read_text(files[0]))
            if not isinstance(default, dict):
                raise ConfigError(str(files[0]), "should hold `key: value` pairs")
            update_config(default, workflow.config)
            workflow.config.update(default)
        retry = str(workflow.config.pop(RETRY_KEY, False)).lower()
        if retry not in ("true", "false", "1", "0"):
            raise ConfigError(RETRY_KEY, f"should be true or false, not {retry!r}")
        plan = Plan(workflow.config, files, retry_failed=retry in ("true", "1"))
        if plan.published and not workflow.remote_exec:
            published.check_data(plan)
    except ConfigError as error:
        sys.exit(f"Config error at {error}")  # an exception would add a traceback
    workflow.config.update(plan.config.model_dump(include={"run", "senate"}, exclude_none=True))
    return plan


def shell_prefix() -> str:
    """Define the shell command ``step``. Kept out of the rules, its paths never force a rerun."""
    command = shlex.join([sys.executable, "-IS", client.__file__])
    command = command.replace("{", "{{").replace("}", "}}")
    return f'set -euo pipefail; step() {{{{ exec {command} "$@"; }}}}; '


def planned(plan: Plan, name: str) -> str:
    """A job's name, if it is in the plan. A cluster job plans anew, perhaps after an edit."""
    if name not in plan.jobs:
        raise WorkflowError(
            f"The config and the code give no job {name}. If either changed during the run, "
            "run again."
        )
    return name


def one_of(names: list[str]) -> str:
    """A wildcard constraint that matches just these names."""
    return "|".join(map(re.escape, names)) or "(?!)"


def settings(**values: Any) -> str:
    """A step's settings as the JSON that its shell command carries."""
    return json.dumps(values, sort_keys=True, separators=(",", ":"))


def collector(plan: Plan) -> str:
    """The module whose ``collect`` makes a study's tables. An entry's has the published rows."""
    return "reporting.publishing.published" if plan.published else "reporting.tables"


def collecting(plan: Plan, study: str, *tables: str) -> str:
    """The settings of that step."""
    if not plan.published:
        return settings(tables=tables)
    run = file_digest(published_folder() / "run.json")
    return settings(tables=tables, study=study, clock=plan.clock.get(study), record=run)


def code(module: str) -> str:
    """The fingerprint of a step's module. As a parameter, it reruns a rule after an edit."""
    return fingerprint(f"slide.study.{module}")


def recorded_config(plan: Plan) -> dict[str, Any]:
    """The config as the run record keeps it, with its defaults filled in."""
    return record.portable(plan.config.model_dump(by_alias=True, exclude_none=True))


def senate_for_claims(workflow: Any, summary: str) -> tuple[list[str], str | None]:
    """The claims' Senate input if this call makes it, or else the digest of one that is there.

    A summary that is merely there is no input: Snakemake could then decide to make it again, and
    that may need the network. The targets are known only once the Snakefile has been read.
    """
    if "senate" in workflow.dag_settings.targets:
        return [summary], None
    return [], file_digest(summary) if os.path.exists(summary) else None


def voteview_files(senate: dict[str, Any], results: str, congress: int) -> list[str]:
    """A Congress's votes and members: in the config's folder, or where they are downloaded to."""
    if "folder" not in senate:
        return [f"{results}/voteview/{sources.file_name(congress, kind)}" for kind in sources.KINDS]
    folder = Path(senate["folder"]).expanduser()
    try:
        return [str(sources.find_file(folder, congress, kind)) for kind in sources.KINDS]
    except ValueError as error:
        raise WorkflowError(str(error)) from None
