"""A model from its recipe: the few JSON values from which any process can build it again."""

import hashlib

import numpy as np

from slide import IsingModel
from slide._estimators.registry import allow_local_modules
from slide._models.families import Parameters, build
from slide.study.records import FamilyRecipe, FileRecipe


def from_recipe(recipe: FamilyRecipe | FileRecipe) -> IsingModel:
    """Build a family's model, or read a user's files."""
    if isinstance(recipe, FileRecipe):
        from slide._io import read_model  # imports pandas, which families do without

        return read_model(recipe.couplings, recipe.fields)
    allow_local_modules()
    model = build(
        recipe.family,
        Parameters(**recipe.parameters),  # type: ignore[arg-type]
        recipe.graph_seed,
        negative=recipe.negative,
        field_sd=recipe.field_sd,
    )
    return IsingModel(0 * model.couplings, model.fields) if recipe.edges is False else model


def identity(model: IsingModel) -> int:
    """A number that depends on the couplings and fields alone. It seeds the model's data."""
    values = np.concatenate([model.couplings.ravel(), model.fields])
    rounded = np.rint(values * 1e9).astype("<i8")  # the last bits differ between processors
    return int.from_bytes(hashlib.sha256(rounded.tobytes()).digest()[:6], "big")
