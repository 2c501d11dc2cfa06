"""Intensities of b and y ions, from spectra that list only the ions above some floor."""

import re
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from . import layers
from .fit import Examples, fit, predict
from .layers import OUTPUTS, Shape, Tensor, Weights
from .peptides import PROTON, WATER, Array, Batch, Bonds, Peptides, ranges, stripped
from .vocabulary import IS_PHOSPHO, MASSES

# A bond's outputs are b, y, b2+ and y2+, and the same again less H3PO4.
IS_Y, ION_CHARGE, IS_LOSS = np.arange(OUTPUTS) % 2 == 1, np.arange(OUTPUTS) // 2 % 2 + 1, np.arange(OUTPUTS) >= 4
PHOSPHORIC_ACID = 97.976896
ION = re.compile(r"\b([by])(\d+)(-H3PO4)?\^([12]):([^;]+)")
# The shortest fragment and the m/z range that each source lists. Outside them nothing is known of an ion.
LISTED = {
    "dp-rpe1-dda": (3, 300, 1800),
    "dp-rpe1-dia": (3, 200, 1800),
    "dp-dilution-dia": (3, 200, 1800),
    "alphaquant-yeast-dia": (3, 300, 1800),
    "cirt": (3, 400, 1300),
    "panhuman-blood": (3, 350, 1700),
    "strep-swath": (3, 300, 1800),
}
FULLY_LISTED = (1, 100, 2000)
# These fragment in their own way, so they never stand for the usual instrument.
UNUSUAL = ("nist-bsa", "pdeep3-milk")
# How often another source's spectrum is trained on without its source's row.
ANONYMOUS_SHARE = 0.5
# How often a spectrum counts: most searches are of peptides without a phosphate, and few sources list short ions.
UNPHOSPHORYLATED_REPEATS = 2
REPEATS = {"massivekb-500": 4, "dlomix-pt3": 3, "nist-bsa": 1}
# An unlisted ion that is predicted above this share of the floor is pulled down to it.
UNLISTED_SHARE = 0.3


def distance(outputs: Tensor, observed: Tensor, known: Tensor, floor: Tensor, bonds: Bonds) -> Tensor:
    """For each spectrum, the angles between prediction and observation: of the intensities, and of their roots."""
    root = jnp.exp(0.5 * jnp.clip(outputs, -20.0, 20.0)) * known
    predicted = jax.lax.stop_gradient(root**2)
    listed = layers.by_peptide(jnp.stack([observed.sum(1), (predicted * (observed > 0)).sum(1)], 1), bonds)
    scale = (listed[:, 0] / (listed[:, 1] + 1e-12))[bonds.owner, None]
    below = jnp.minimum(0.7 * scale * predicted, UNLISTED_SHARE * floor[bonds.owner, None])
    target = jnp.where(observed > 0, observed, below)
    products = [root**2 * target, root**4, target**2, root * jnp.sqrt(target), root**2, target]
    sums = layers.by_peptide(jnp.stack([product.sum(1) for product in products], 1), bonds).reshape(-1, 2, 3)
    cosines = sums[..., 0] * jax.lax.rsqrt(sums[..., 1] + 1e-9) * jax.lax.rsqrt(sums[..., 2] + 1e-9)
    # The angles leave the scale free, so the outputs are also held to sum to about 1.
    return jnp.sqrt(jnp.maximum(1.01 - cosines, 1e-3)).mean(1) + 0.002 * jnp.log(sums[:, 1, 1] + 1e-3) ** 2


def forward(weights: Weights, forms: Tensor, bonds: Bonds) -> Tensor:
    return layers.ion_outputs(weights, layers.table_layer(weights, forms, bonds), bonds)


def loss(weights: Weights, forms: Tensor, bonds: Bonds, target: Any, key: Tensor) -> Tensor:
    observed, known, floor, source, is_usual, is_real = target
    is_named = ~(is_usual & jax.random.bernoulli(key, ANONYMOUS_SHARE, source.shape))
    first = layers.table_layer(weights, forms, bonds, weights["source.row"][source] * is_named[:, None])
    outputs = layers.ion_outputs(weights, first, bonds)
    return (distance(outputs, observed, known, floor, bonds) * is_real).sum() / is_real.sum()


class Spectra:
    def __init__(self, folder: Path) -> None:
        table = pd.read_csv(folder / "spectra.tsv.gz", sep="\t").fillna({"ions": "", "losses": ""})
        table = table[table["charge"] <= layers.CHARGES]
        self.source, names = pd.factorize(table["source"])
        self.names: list[str] = list(names)
        self.sequence = pd.factorize(table["modified_sequence"].map(stripped))[0]
        peptides, charges = Peptides(table["modified_sequence"]), table["charge"].to_numpy()
        self.examples = Examples(peptides, charges)

        self.observed = np.zeros(((peptides.lengths - 1).sum(), OUTPUTS), np.float32)
        self.floor = np.zeros(len(table), np.float32)
        for row, listed in enumerate(table["ions"] + ";" + table["losses"]):
            first, length = int(peptides.first_bonds[row]), int(peptides.lengths[row])
            self.floor[row] = min(map(float, re.findall(r":([^;]+)", listed)))
            for series, number, lost, charge, intensity in ION.findall(listed):
                if 0 < int(number) < length:
                    bond = int(number) - 1 if series == "b" else length - 1 - int(number)
                    self.observed[first + bond, (series == "y") + 2 * (charge == "2") + 4 * bool(lost)] = intensity

        def by_ion(b: Array, y: Array) -> Array:
            return np.where(IS_Y, y[:, None], b[:, None])

        owner = np.repeat(np.arange(len(table)), peptides.lengths - 1)
        b_length = np.arange(len(owner)) - peptides.first_bonds[owner] + 1
        self.ion_length = by_ion(b_length, peptides.lengths[owner] - b_length).astype(np.uint8)
        mz = (by_ion(*peptides.fragment_sums(MASSES)) + WATER * IS_Y - PHOSPHORIC_ACID * IS_LOSS) / ION_CHARGE + PROTON
        phosphates = by_ion(*peptides.fragment_sums(IS_PHOSPHO))
        self.has_phosphate = phosphates[peptides.first_bonds, :2].sum(1) > 0
        shortest, low, high = np.array([LISTED.get(name, FULLY_LISTED) for name in names])[self.source[owner]].T[
            ..., None
        ]
        is_possible = (charges[owner, None] >= ION_CHARGE) & (~IS_LOSS | (phosphates > 0))
        self.known = is_possible & (self.ion_length >= shortest) & (mz >= low) & (mz <= high)
        self.observed *= self.known
        self.is_usable = np.add.reduceat((self.observed > 0).sum(1), peptides.first_bonds) >= 3

    def train(self, rows: Array, steps: int, seed: int, shape: Shape = layers.SPECTRUM) -> Weights:
        random = np.random.default_rng(seed)
        weights = layers.initial(shape, random)
        weights["output.bias"] -= 4.0
        weights["source.row"] = np.zeros((len(self.names), shape.width))
        is_usual = ~np.isin(self.names, UNUSUAL)
        repeats = np.array([REPEATS.get(name, UNPHOSPHORYLATED_REPEATS) for name in self.names])[self.source]
        repeats = np.where(self.has_phosphate, 1, repeats) * self.is_usable

        def targets(batch: Batch) -> Any:
            bonds, own = batch.bond_rows, batch.peptide_rows
            is_real, source = bonds[:, None] >= 0, self.source[own]
            known = self.known[bonds] & is_real
            return self.observed[bonds] * is_real, known, self.floor[own], source, is_usual[source], own >= 0

        return fit(self.examples, np.repeat(rows, repeats[rows]), targets, loss, weights, steps, random)

    def measure(self, weights: Weights, rows: Array) -> str:
        """Cosines over the singly charged b and y ions that the source could list. An unlisted one counts as 0."""
        peptides = self.examples.peptides
        counts = peptides.lengths[rows] - 1
        bonds = ranges(peptides.first_bonds[rows], counts)
        predicted = (np.exp(predict(self.examples, rows, forward, weights)) * self.known[bonds])[:, :2]
        observed = self.observed[bonds, :2]
        products = np.stack([predicted * observed, predicted**2, observed**2, observed > 0], 1).sum(2)
        dot, own, other, listed = np.add.reduceat(products, np.cumsum(counts) - counts).T
        cosines = dot / np.sqrt(np.maximum(own * other, 1e-30))
        groups = (cosines[(listed >= 3) & (self.has_phosphate[rows] == has)] for has in (False, True))
        plain, phospho = (f"{np.median(group):.3f} on {len(group)}" if len(group) else "none" for group in groups)
        return f"median cosine {plain}; with a phosphate {phospho}"
