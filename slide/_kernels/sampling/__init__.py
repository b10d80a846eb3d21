"""Draws from a model, and estimates from draws."""
