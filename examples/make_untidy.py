"""Write the made-up clinics.csv and ratings.csv: python examples/make_untidy.py

Both have the network of couplings.csv, and nothing else joins their variables.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from slide import IsingModel, OrdinalModel

HERE = Path(__file__).parent
LEVELS = np.array(["Never", "Rarely", "Sometimes", "Often", "Always"])

couplings = pd.read_csv(HERE / "couplings.csv", index_col=0)
rng, p = np.random.default_rng(0), len(couplings)

# 1,200 patients of 40 clinics. Age and the clinic each shift every symptom's field.
clinic, age = rng.permutation(1200) % 40, rng.integers(18, 90, 1200)
fields = rng.normal(0, 0.7, (40, p))[clinic] + np.outer(age - 54, rng.normal(0, 0.025, p))
spins = np.vstack([IsingModel(couplings, own).sample(1, seed=rng) for own in fields])
patients = pd.DataFrame((spins > 0).astype(int), columns=couplings.columns)
patients.insert(0, "age", age)
patients.insert(0, "clinic", [f"C{number + 1:02}" for number in clinic])
patients.to_csv(HERE / "clinics.csv", index=False)

# 500 people who rate each symptom on five levels, around the middle one.
sigma, steps = 0.6 * couplings.to_numpy(), np.arange(1, 5)
thresholds = 0.5 * steps * (4 - steps) - np.outer(2 * sigma.sum(axis=1), steps)
answers = LEVELS[OrdinalModel(sigma, thresholds).sample(500, seed=rng)]
answers[rng.random(answers.shape) < 0.003] = ""
ratings = pd.DataFrame(answers, np.arange(500) + 2001, couplings.columns)
ratings.to_csv(HERE / "ratings.csv", index_label="id")
