"""Nodewise fits under a penalty, for the baselines."""
