# Studies of kind sample_complexity: the n that exact recovery needs, along a sweep.

COMPLEXITY_STUDIES = PLAN.studies("sample_complexity")


rule complexity_table:
    """Gather a study's searches, and every trial of them."""
    input:
        lambda wildcards: PLAN.job_files(wildcards.study),
    output:
        report(
            f"{RESULTS}/studies/{{study}}.csv",
            caption="../report/table.rst",
            category="{study}",
            labels={"item": "table"},
        ),
        f"{RESULTS}/studies/{{study}}.trials.csv.gz",
    log:
        f"{RESULTS}/logs/{{study}}.complexity_table.log",
    wildcard_constraints:
        study=one_of(COMPLEXITY_STUDIES),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=lambda w: collecting(PLAN, w.study, "sample_complexity", "trials"),
        module=collector(PLAN),
        code=code(collector(PLAN)),
    shell:
        "step {threads} {params.module}.collect {params.settings:q} {input:q} --to {output} >{log} 2>&1"


rule complexity_fits:
    """Pool the graphs, and fit the scaling law of the study's sweep."""
    input:
        f"{RESULTS}/studies/{{study}}.csv",
    output:
        report(
            f"{RESULTS}/studies/{{study}}.summary.csv",
            caption="../report/table.rst",
            category="{study}",
            labels={"item": "summary"},
        ),
        report(
            f"{RESULTS}/studies/{{study}}.fits.csv",
            caption="../report/table.rst",
            category="{study}",
            labels={"item": "scaling fits"},
        ),
    log:
        f"{RESULTS}/logs/{{study}}.complexity_fits.log",
    wildcard_constraints:
        study=one_of(COMPLEXITY_STUDIES),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=lambda wildcards: settings(**pictures.sweeps(PLAN, wildcards.study)),
        code=code("reporting.statistics.fits"),
    shell:
        "step {threads} reporting.statistics.fits.write_complexity {params.settings:q} {input:q} --to {output} >{log} 2>&1"


rule complexity_figure:
    """Draw n_emp against the sweep."""
    input:
        f"{RESULTS}/studies/{{study}}.summary.csv",
        f"{RESULTS}/studies/{{study}}.fits.csv",
    output:
        f"{FIGURES}/{{study}}{{part}}.pdf",
        report(
            f"{FIGURES}/{{study}}{{part}}.png",
            caption="../report/complexity.rst",
            category="{study}",
            labels={"item": "figure{part}"},
        ),
    log:
        f"{RESULTS}/logs/{{study}}{{part}}.complexity_figure.log",
    wildcard_constraints:
        study=one_of(COMPLEXITY_STUDIES),
        part=PART,
    conda:
        ENVIRONMENT
    params:
        settings=lambda w: settings(**pictures.figure(PLAN, w.study, w.part)),
        code=code("reporting.figures.draw"),
    shell:
        "step {threads} reporting.figures.draw.figure {params.settings:q} {input:q} --to {output} >{log} 2>&1"
