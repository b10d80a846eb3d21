# Every method ranked, across the run's studies. It depends on timings.

RANKED = ["sample_complexity.csv", "high_dimensional.csv", "real_data.csv", "timings.csv"]
LEADERBOARD = f"{FIGURES}/{pictures.leaderboard_stem(PLAN)}"


rule leaderboard:
    """Rank the methods by each measure."""
    input:
        [f"{RESULTS}/{name}" for name in RANKED if name in TABLES],
    output:
        report(
            f"{RESULTS}/leaderboard.csv",
            caption="../report/leaderboard.rst",
            category="Whole run",
            labels={"item": "leaderboard.csv"},
        ),
        report(
            f"{RESULTS}/leaderboard_studies.csv",
            caption="../report/leaderboard.rst",
            category="Whole run",
            labels={"item": "leaderboard_studies.csv"},
        ),
    log:
        f"{RESULTS}/logs/leaderboard.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=settings(entrants=pictures.entrants(PLAN), apart=PLAN.untidy_studies()),
        code=code("reporting.leaderboard"),
    shell:
        "step {threads} reporting.leaderboard.write_leaderboard {params.settings:q} {input:q} --to {output} >{log} 2>&1"


rule leaderboard_figure:
    """Draw the leaderboard."""
    input:
        f"{RESULTS}/leaderboard.csv",
    output:
        f"{LEADERBOARD}.pdf",
        report(
            f"{LEADERBOARD}.png",
            caption="../report/leaderboard.rst",
            category="Whole run",
            labels={"item": "leaderboard"},
        ),
        f"{LEADERBOARD}.headline.pdf",
        f"{LEADERBOARD}.headline.png",
    log:
        f"{RESULTS}/logs/leaderboard_figure.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=settings(styles=pictures.styles(PLAN)),
        code=code("reporting.figures.draw"),
    shell:
        "step {threads} reporting.figures.draw.leaderboard {params.settings:q} {input:q} --to {output} >{log} 2>&1"
