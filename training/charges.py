"""How a peptide's identifications divide among charges, allowing for those that a source could not have seen."""

from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd

from . import layers
from .fit import Examples, fit, predict
from .layers import CHARGES, Tensor, Weights
from .peptides import PROTON, Array, Batch, Bonds, Peptides, stripped

# The charges that each source selected. DIA selects none, so its offsets are zero and the shipped shares are its own.
SELECTED = {
    "dp-rpe1-dia": range(1, 7),
    "dp-dilution-dia": range(1, 7),
    "alphaquant-yeast-dia": range(1, 7),
    "dp-rpe1-dda": range(2, 7),
    "im2deep-ccs": range(2, 5),
}
IS_DDA = np.array([1 not in charges for charges in SELECTED.values()])
# A charge outside its source's m/z range counts this much, which keeps extrapolation to it in bounds.
UNSEEN_WEIGHT = 0.03


def forward(weights: Weights, forms: Tensor, bonds: Bonds) -> Tensor:
    features = layers.peptide_features(weights, layers.table_layer(weights, forms, bonds), bonds)
    return layers.dense(weights, "output", features)[:, :CHARGES]


def loss(weights: Weights, forms: Tensor, bonds: Bonds, target: Any, _key: Tensor) -> Tensor:
    seen, visibility, source, is_real = target
    logits = forward(weights, forms, bonds) + visibility + (weights["source.offsets"] * IS_DDA[:, None])[source]
    return -((jax.nn.log_softmax(logits) * seen).sum(1) * is_real).sum() / is_real.sum()


class Charges:
    def __init__(self, folder: Path) -> None:
        columns = ["source", "modified_sequence", "charge"]
        table = pd.concat(
            pd.read_csv(folder / f"{name}.tsv.gz", sep="\t", usecols=columns) for name in ("spectra", "mobility")
        )
        table = table[table["source"].isin(list(SELECTED)) & (table["charge"] <= CHARGES)]
        row, keys = pd.factorize(pd.MultiIndex.from_frame(table[columns[:2]]))
        self.seen = np.zeros((len(keys), CHARGES), np.float32)
        self.seen[row, table["charge"].to_numpy() - 1] = 1
        self.source = np.array([list(SELECTED).index(source) for source, _ in keys])
        self.sequence = pd.factorize(np.array([stripped(sequence) for _, sequence in keys]))[0]
        self.examples = Examples(Peptides(sequence for _, sequence in keys), np.ones(len(keys), int))

        charges = np.arange(1, CHARGES + 1)
        mz = self.examples.peptides.masses()[:, None] / charges + PROTON
        self.visibility = np.zeros_like(self.seen)
        for source, selected in enumerate(SELECTED.values()):
            own = self.source == source
            low, high = np.quantile(mz[own][self.seen[own] > 0], [0.001, 0.999])
            is_visible = (mz[own] >= low) & (mz[own] <= high)
            self.visibility[own] = np.where(is_visible, 0, np.log(UNSEEN_WEIGHT)) - 20 * ~np.isin(charges, selected)
        self.seen *= self.visibility > -20

    def train(self, rows: Array, steps: int, seed: int) -> Weights:
        random = np.random.default_rng(seed)
        weights = layers.initial(layers.CHARGE, random) | {"source.offsets": np.zeros((len(SELECTED), CHARGES))}

        def targets(batch: Batch) -> Any:
            own = batch.peptide_rows
            return self.seen[own], self.visibility[own], self.source[own], own >= 0

        return fit(self.examples, rows, targets, loss, weights, steps, random)

    def measure(self, weights: Weights, rows: Array) -> str:
        """For the DIA sources, whose charges were not selected."""
        rows = rows[~IS_DDA[self.source[rows]]]
        logits, seen = predict(self.examples, rows, forward, weights), self.seen[rows] > 0
        shares = np.exp(logits) / np.exp(logits).sum(1, keepdims=True)
        best = seen[np.arange(len(rows)), (logits + self.visibility[rows]).argmax(1)].mean()
        kept = "; ".join(
            f"{(shares[seen] >= least).mean():.1%} have a share of {least} or more, as {(shares >= least).sum(1).mean():.2f} a peptide do"
            for least in (0.01, 0.05, 0.1)
        )
        return f"the likeliest charge was seen for {best:.1%} of {len(rows)} peptides. Of the precursors seen, {kept}"
