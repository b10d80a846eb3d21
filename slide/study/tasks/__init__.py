"""What one job computes: a module for each kind of study.

Each has ``run(bench) -> dict``, whose result is stored as the job's JSON file. All that a task
imports is part of its jobs' fingerprints, so nothing here imports tables or figures.
"""
