# One grid point and one method. The file's name holds a digest of the job's settings and code.

from slide.study.snakefile import planned


rule job:
    output:
        f"{RESULTS}/jobs/{{name}}.json",
    log:
        f"{RESULTS}/logs/{{name}}.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: PLAN.threads(planned(PLAN, wildcards.name))
    resources:
        # Not params, for Snakemake would compute every job again when one changes.
        limits=f"{PLAN.config.time_limit:g} {PLAN.config.memory_limit:g} {PLAN.made}",
        # With room for the processes around the job, so that ours is the limit that it meets.
        mem_mb=round(PLAN.config.memory_limit) + 1000,
    params:
        settings=lambda wildcards: PLAN.jobs[planned(PLAN, wildcards.name)].to_json(),
    shell:
        "step {threads} job {params.settings:q} {resources.limits} --to {output} >{log} 2>&1"
