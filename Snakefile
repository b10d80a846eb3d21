# The benchmark study: config -> jobs -> tables -> fits -> figures. See docs/study.md.

from snakemake.utils import min_version

from slide.study import WORKFLOW
from slide.study.session import Session
from slide.study.snakefile import (
    code,
    collecting,
    collector,
    load,
    one_of,
    recorded_config,
    senate_for_claims,
    settings,
    shell_prefix,
)

min_version("9.27")

PLAN = load(workflow)
SESSION = Session(workflow, PLAN)
RESULTS, FIGURES = PLAN.results, PLAN.figures
# What the rules need. They run in the Python that runs Snakemake, so nothing has to be deployed.
ENVIRONMENT = str(WORKFLOW / "environment.yml")
shell.prefix(shell_prefix())


report: "workflow/report/workflow.rst"


include: "workflow/rules/jobs.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/senate.smk"


# Inside a cluster job, run its members in place. SLURM's plugin would otherwise start another
# Snakemake for each, which takes longer than most members do.
if workflow.remote_exec:
    workflow.localrules("job", *FIGURE_RULES)


rule all:
    default_target: True
    input:
        # Asked for by name, or a results folder copied without .snakemake would keep stale tables.
        PLAN.job_files(*PLAN.config.studies),
        TARGETS,


onstart:
    SESSION.start()


onsuccess:
    SESSION.finish(succeeded=True)


onerror:
    SESSION.finish(succeeded=False)
