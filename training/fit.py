"""The training loop that all networks share."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
import optax

from .layers import Tensor, Weights, embeddings
from .peptides import Array, Batch, Bonds, Peptides, pack

BONDS_PER_BATCH = 2048
LEARNING_RATE = 0.006
WEIGHT_DECAY = 0.02
# Muon steps these in orthogonalised directions, which needs far fewer passes than Adam alone.
MATRICES = ("slots", "second", "third", "context", "head")

# From the weights, the embedding of each form, a batch, its targets and a random key.
Loss = Callable[[Weights, Tensor, Bonds, Any, Tensor], Tensor]
Forward = Callable[[Weights, Tensor, Bonds], Tensor]


@dataclass(frozen=True)
class Examples:
    peptides: Peptides
    charges: Array

    def batches(self, rows: Array, size: int = BONDS_PER_BATCH) -> list[Batch]:
        return pack(self.peptides, self.charges, rows, size)

    def forms(self, weights: Weights, key: Tensor = None) -> Tensor:
        return embeddings(weights, key)[self.peptides.form_tokens].sum(1)


def fit(
    examples: Examples,
    rows: Array,
    targets: Callable[[Batch], Any],
    loss: Loss,
    weights: Weights,
    steps: int,
    random: np.random.Generator,
) -> Weights:
    """A row that is given twice counts twice."""
    batches = [(batch.bonds, targets(batch)) for batch in examples.batches(random.permutation(rows))]
    rate = optax.join_schedules(
        [optax.linear_schedule(0.0, LEARNING_RATE, 100), optax.linear_schedule(LEARNING_RATE, 0.0, steps - 100)], [100]
    )
    optimiser = optax.partition(
        {
            "muon": optax.contrib.muon(rate, weight_decay=WEIGHT_DECAY, ns_steps=4),
            "adam": optax.adamw(rate, b2=0.99, weight_decay=WEIGHT_DECAY),
        },
        {name: "muon" if name in MATRICES else "adam" for name in weights},
    )

    def step(weights: Weights, state: Any, bonds: Bonds, target: Any, number: int) -> tuple[Weights, Any, Tensor]:
        keys = jax.random.split(jax.random.key(number))
        value, gradient = jax.value_and_grad(lambda w: loss(w, examples.forms(w, keys[0]), bonds, target, keys[1]))(
            weights
        )
        updates, state = optimiser.update(gradient, state, weights)
        return optax.apply_updates(weights, updates), state, value

    weights = {name: np.asarray(value, np.float32) for name, value in weights.items()}
    compiled, state, values = jax.jit(step, donate_argnums=(0, 1)), jax.jit(optimiser.init)(weights), []
    order = np.concatenate([random.permutation(len(batches)) for _ in range(steps // len(batches) + 1)])
    for number, index in enumerate(order[:steps]):
        weights, state, value = compiled(weights, state, *batches[index], number)
        values.append(float(value))
    print(f"{steps / len(batches):.1f} passes, loss {np.mean(values[-len(batches) :]):.4f}", file=sys.stderr)
    return {name: np.asarray(value) for name, value in weights.items()}


def predict(examples: Examples, rows: Array, forward: Forward, weights: Weights) -> Array:
    """The outputs for the peptides of `rows`, or for their bonds, in order."""
    compiled = jax.jit(lambda w, bonds: forward(w, examples.forms(w), bonds))
    parts = []
    for batch in examples.batches(rows):
        outputs = np.asarray(compiled(weights, batch.bonds))
        parts.append(outputs[(batch.bond_rows if len(outputs) == len(batch.bond_rows) else batch.peptide_rows) >= 0])
    return np.concatenate(parts)
