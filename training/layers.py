"""The networks. Each starts with a layer that is a sum of table rows for every bond, which is cheap to run."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .peptides import LENGTHS, REACH, Bonds
from .vocabulary import FEATURES, LETTERS, TOKENS

Tensor = Any
Weights = dict[str, Tensor]

EMBEDDING = 24
CHARGES = 6
OUTPUTS = 8
# A token's rows: one for each place in the window, for either fragment, and for the terminus and end residues.
WINDOW = 2 * REACH
IN_B, IN_Y, ENDS, SLOTS = WINDOW, WINDOW + 1, WINDOW + 2, WINDOW + 5
# Keep sums over residues and over bonds near 1.
FRAGMENT_SCALE, POOL_SCALE = 0.25, 1 / 16
IS_LEARNED = np.array([token.is_learned for token in TOKENS], np.float32)
IS_RESIDUE = np.arange(len(TOKENS)) < len(LETTERS)


@dataclass(frozen=True)
class Shape:
    """The width of the table layer, and each dense layer's inputs and outputs."""

    width: int
    dense: tuple[tuple[str, int, int], ...]


SPECTRUM = Shape(64, (("second", 64, 64), ("context", 64, 32), ("third", 64, 32), ("output", 96, OUTPUTS)))
COARSE = Shape(48, (("output", 48, OUTPUTS),))
TIME = MOBILITY = Shape(64, (("second", 64, 32), ("head", 32, 32), ("output", 64, OUTPUTS)))
CHARGE = Shape(16, (("second", 16, 16), ("head", 16, 16), ("output", 32, OUTPUTS)))


def initial(shape: Shape, random: np.random.Generator) -> Weights:
    weights = {
        "own": random.normal(0, 0.5, (len(TOKENS), EMBEDDING)) * IS_RESIDUE[:, None],
        "composition": np.zeros((FEATURES.shape[1], EMBEDDING)),
        "slots": random.normal(0, (SLOTS * EMBEDDING) ** -0.5, (SLOTS * EMBEDDING, shape.width)),
        "lengths": np.zeros((2, LENGTHS, shape.width)),
        "charges": np.zeros((CHARGES, shape.width)),
    }
    for name, inputs, outputs in shape.dense:
        weights[name] = random.normal(0, (0.1 if name == "output" else 1.0) * inputs**-0.5, (inputs, outputs))
        weights[f"{name}.bias"] = np.zeros(outputs)
    return weights


def embeddings(weights: Weights, key: Tensor = None) -> Tensor:
    """With a key, some modifications lose their own weights, which teaches the composition to stand in."""
    kept = IS_LEARNED if key is None else IS_LEARNED * (IS_RESIDUE | jax.random.bernoulli(key, 0.95, IS_LEARNED.shape))
    return weights["own"] * kept[:, None] + FEATURES @ weights["composition"]


def slots(weights: Weights) -> Tensor:
    scale = np.ones((SLOTS, 1, 1), np.float32)
    scale[[IN_B, IN_Y]] = FRAGMENT_SCALE
    return weights["slots"].reshape(SLOTS, EMBEDDING, -1) * scale


def cumulative(steps: Tensor) -> Tensor:
    """Rows for a count, learned as steps so that a rare count stays near its neighbours."""
    count = steps.shape[-2]
    return (0.7 * np.eye(count, dtype=np.float32) + 0.3 * np.tri(count, dtype=np.float32)) @ steps


def table_layer(weights: Weights, forms: Tensor, bonds: Bonds, by_peptide: Tensor = 0.0) -> Tensor:
    """`forms` holds the embedding of each form, and `by_peptide` is added at all of a peptide's bonds."""
    rows = jnp.einsum("fe,sew->sfw", forms, slots(weights))
    whole = bonds.counts.astype(jnp.float32) @ rows[IN_Y] + cumulative(weights["charges"])[bonds.charge] + by_peptide
    whole += sum(rows[ENDS + end][bonds.ends[:, end]] for end in range(3))
    lengths = cumulative(weights["lengths"])
    total = whole[bonds.owner] + bonds.before.astype(jnp.float32) @ (rows[IN_B] - rows[IN_Y])
    total += sum(rows[place][bonds.window[:, place]] for place in range(WINDOW))
    return jax.nn.relu(total + lengths[0][bonds.lengths[:, 0]] + lengths[1][bonds.lengths[:, 1]])


def dense(weights: Weights, name: str, inputs: Tensor) -> Tensor:
    return inputs @ weights[name] + weights[f"{name}.bias"]


def by_peptide(values: Tensor, bonds: Bonds) -> Tensor:
    return jax.ops.segment_sum(values, bonds.owner, len(bonds.charge), indices_are_sorted=True)


def ion_outputs(weights: Weights, first: Tensor, bonds: Bonds) -> Tensor:
    """The ln intensities of each bond's ions. The coarse network has no layer in between."""
    if "second" not in weights:
        return dense(weights, "output", first)
    second = jax.nn.relu(dense(weights, "second", first))
    mean = by_peptide(second, bonds) / jnp.maximum(bonds.counts.sum(1, keepdims=True) - 1.0, 1.0)
    third = jax.nn.relu(dense(weights, "third", second) + dense(weights, "context", mean)[bonds.owner])
    split = second.shape[1]
    return second @ weights["output"][:split] + third @ weights["output"][split:] + weights["output.bias"]


def peptide_features(weights: Weights, first: Tensor, bonds: Bonds) -> Tensor:
    """What the output layer reads, for a property of the whole peptide."""
    pooled = by_peptide(jax.nn.relu(dense(weights, "second", first)), bonds) * POOL_SCALE
    return jnp.concatenate([pooled, jax.nn.relu(dense(weights, "head", pooled))], axis=1)
