"""Retention time, on about the iRT scale, from sources that each have a gradient and a column of their own."""

from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from scipy.interpolate import LSQUnivariateSpline

from . import layers
from .fit import Examples, fit, predict
from .layers import Tensor, Weights
from .peptides import Array, Batch, Bonds, Peptides, stripped

# The network's output is (iRT - CENTRE) / SPREAD.
CENTRE, SPREAD = 50.0, 50.0
# The iRT at each source's 0, and in one of its units. Rough, since each source also learns a curve.
TO_IRT = {"panhuman-rt": (0.0, 1 / 60), "proteometools-rt": (-60.0, 3.4), "ptm-rt": (-45.0, 3.6)}
BENDS = np.linspace(-1.6, 2.0, 8, dtype=np.float32)
# Holds what is particular to a source near zero, so that the shared output is their consensus.
SOURCE_PENALTY = 0.02


def forward(weights: Weights, forms: Tensor, bonds: Bonds) -> Tensor:
    features = layers.peptide_features(weights, layers.table_layer(weights, forms, bonds), bonds)
    return layers.dense(weights, "output", features)[:, 0]


def loss(weights: Weights, forms: Tensor, bonds: Bonds, target: Any, _key: Tensor) -> Tensor:
    observed, source, is_real = target
    features = layers.peptide_features(weights, layers.table_layer(weights, forms, bonds), bonds)
    column, curve = (weights[name] - weights[name].mean(0) for name in ("source.column", "source.curve"))
    index = layers.dense(weights, "output", features)[:, 0] + (features * column[source]).sum(1)
    time = index + (jax.nn.sigmoid(3 * (index[:, None] - BENDS)) * curve[source, 1:]).sum(1) + curve[source, 0]
    # Nearly the absolute error, but it flattens out for the wrong identifications in every source.
    error = 0.3 * jnp.log1p(jnp.sqrt((time - observed) ** 2 + 0.02**2) / 0.3)
    return (error * is_real).sum() / is_real.sum() + SOURCE_PENALTY * (column**2).mean(0).sum()


class Times:
    def __init__(self, folder: Path) -> None:
        table = pd.read_csv(folder / "times.tsv.gz", sep="\t")
        self.source, names = pd.factorize(table["source"])
        self.names: list[str] = list(names)
        self.sequence = pd.factorize(table["modified_sequence"].map(stripped))[0]
        self.examples = Examples(Peptides(table["modified_sequence"]), np.ones(len(table), int))
        offset, unit = np.array([TO_IRT.get(name, (0.0, 1.0)) for name in names])[self.source].T
        self.observed = ((offset + unit * table["time"].to_numpy() - CENTRE) / SPREAD).astype(np.float32)

    def train(self, rows: Array, steps: int, seed: int) -> Weights:
        random = np.random.default_rng(seed)
        weights = layers.initial(layers.TIME, random)
        present, source = np.unique(self.source[rows]), self.source
        weights["source.column"] = np.zeros((len(present), len(weights["output"])))
        weights["source.curve"] = np.zeros((len(present), 1 + len(BENDS)))

        def targets(batch: Batch) -> Any:
            own = batch.peptide_rows
            return self.observed[own], np.searchsorted(present, source[own]) * (own >= 0), own >= 0

        return fit(self.examples, rows, targets, loss, weights, steps, random)

    def measure(self, weights: Weights, rows: Array) -> str:
        """The median error after a cubic spline, as a share of the span that holds 98% of the times."""
        predicted = predict(self.examples, rows, forward, weights)
        order = np.argsort(predicted)
        predicted, observed = predicted[order], self.observed[rows][order]
        knots, trust = np.quantile(predicted, np.linspace(0, 1, 8)[1:-1]), np.ones(len(rows))
        for _ in range(5):
            error = np.abs(LSQUnivariateSpline(predicted, observed, knots, trust)(predicted) - observed)
            trust = np.maximum(error, np.median(error)) ** -0.5
        low, high = np.quantile(observed, [0.01, 0.99])
        return f"median error {np.median(error) / (high - low):.2%} of the gradient, on {len(rows)} peptides"
