"""Writes the weights, and the framework's outputs for the Rust tests to compare with."""

import json
from pathlib import Path

import numpy as np
from safetensors.numpy import save

from . import charges, layers, spectra, times
from .fit import Examples, predict
from .layers import Weights
from .peptides import Array, Peptides
from .vocabulary import ANY_SITE, LETTERS, TOKENS

# Weights are stored as 16-bit multiples of 1 / ONE.
ONE = 2048
PROBES = (
    ("LGGNEQVTR", 2),
    ("YILAGVENSK", 1),
    ("(UniMod:1)M(UniMod:35)S(UniMod:21)PTPPLFSLPEAR", 2),
    ("HC(UniMod:4)DEFGHIKLMNPQRSTVWYAAGK", 4),
    ("Q(UniMod:28)LN(UniMod:7)K(UniMod:121)Y(UniMod:21)R(UniMod:267)", 3),
    ("(UniMod:737)AVS(UniMod:43)EK(UniMod:737)", 2),
    ("AAAAAAAGAAGSAAPAAAAGAPGS(UniMod:21)GGAPSGSQGVLIGDRK", 3),
    ("GK", 2),
)


def tables(weights: Weights) -> dict[str, Array]:
    """What inference needs of a network."""
    derived = {
        "embeddings": layers.embeddings(weights),
        "slots": layers.slots(weights),
        "lengths": layers.cumulative(weights["lengths"]),
        "charges": layers.cumulative(weights["charges"]),
    }
    needed = [name for name in weights | derived if name not in ("own", "composition") and "source." not in name]
    return {name: np.asarray((weights | derived)[name]) for name in needed}


def fixed_point(values: Array) -> Array:
    if np.abs(values).max() * ONE > np.iinfo(np.int16).max:
        raise ValueError("a weight is too large to store")
    return np.ascontiguousarray(np.round(values * ONE), np.int16)


def write_weights(networks: dict[str, Weights], path: Path) -> None:
    tensors = {
        f"{name}.{part}": fixed_point(value) for name, own in networks.items() for part, value in tables(own).items()
    }
    # Rows of site, accession and token; and of mass and token, for what has no accession.
    known = [
        (ord(token.site), accession, index) for index, token in enumerate(TOKENS) for accession in token.accessions
    ]
    steps = [
        (round(token.mass), index)
        for index, token in enumerate(TOKENS)
        if index >= len(LETTERS) and token.site == ANY_SITE and not token.accessions
    ]
    tokens = {"tokens.known": np.array(known, np.int16), "tokens.masses": np.array(steps, np.int16)}
    path.write_bytes(save(tensors | tokens))


def write_outputs(networks: dict[str, Weights], path: Path) -> None:
    peptides, rows = Peptides(sequence for sequence, _ in PROBES), np.arange(len(PROBES))
    charge = np.array([charge for _, charge in PROBES])
    charged, uncharged = Examples(peptides, charge), Examples(peptides, np.ones_like(charge))
    outputs = {
        name: np.split(predict(charged, rows, spectra.forward, networks[name]), peptides.first_bonds[1:])
        for name in ("spectrum", "coarse")
    } | {
        "time": list(times.CENTRE + times.SPREAD * predict(uncharged, rows, times.forward, networks["time"])),
        "mobility": list(predict(Examples(peptides, charge.clip(2, 4)), rows, times.forward, networks["mobility"])),
        "charge": list(predict(uncharged, rows, charges.forward, networks["charge"])),
    }
    lines = (
        json.dumps(
            {"peptide": sequence, "z": z}
            | {name: values[row].astype(float).round(3).tolist() for name, values in outputs.items()}
        )
        for row, (sequence, z) in enumerate(PROBES)
    )
    path.write_text("\n".join(lines).replace(" ", "") + "\n")
