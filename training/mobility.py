"""Collision cross sections: a power law in mass and charge, and a network for what the sequence adds."""

from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd

from . import layers
from .fit import Examples, fit, predict
from .layers import Tensor, Weights
from .peptides import Array, Bonds, Peptides, stripped
from .times import forward

# The network's output is in this unit of ln cross section.
UNIT = 0.05


def loss(weights: Weights, forms: Tensor, bonds: Bonds, target: Any, _key: Tensor) -> Tensor:
    observed, is_real = target
    return (jnp.sqrt((forward(weights, forms, bonds) - observed) ** 2 + 0.05**2) * is_real).sum() / is_real.sum()


class Mobilities:
    def __init__(self, folder: Path) -> None:
        table = pd.read_csv(folder / "mobility.tsv.gz", sep="\t")
        self.sequence = pd.factorize(table["modified_sequence"].map(stripped))[0]
        peptides, charges = Peptides(table["modified_sequence"]), table["charge"].to_numpy()
        self.examples = Examples(peptides, charges)
        self.terms = np.stack([np.ones(len(table)), np.log(peptides.masses()), np.log(charges)], axis=1)
        self.observed = np.log(table["ccs"].to_numpy())

    def train(self, rows: Array, steps: int, seed: int) -> Weights:
        random = np.random.default_rng(seed)
        law = np.linalg.lstsq(self.terms[rows], self.observed[rows])[0]
        rest = ((self.observed - self.terms @ law) / UNIT).astype(np.float32)
        weights = layers.initial(layers.MOBILITY, random)
        weights = fit(
            self.examples,
            rows,
            lambda batch: (rest[batch.peptide_rows], batch.peptide_rows >= 0),
            loss,
            weights,
            steps,
            random,
        )
        return weights | {"law": law}

    def measure(self, weights: Weights, rows: Array) -> str:
        """At one mass and charge, 1/K0 is proportional to the cross section, so their relative errors are equal."""
        predicted = self.terms[rows] @ weights["law"] + UNIT * predict(self.examples, rows, forward, weights)
        return f"median error {np.median(np.abs(np.expm1(predicted - self.observed[rows]))):.2%}, on {len(rows)} precursors"
