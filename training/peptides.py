"""Peptides as flat arrays of tokens, and their bonds packed into batches of one shape."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .vocabulary import CYCLISATIONS, LETTERS, MASSES, modification_token

Array = NDArray[Any]

# How many residues a bond sees on either side.
REACH = 4
# Longer fragments share the last row of the tables of lengths.
LENGTHS = 32
WATER, PROTON = 18.010565, 1.007276
MODIFICATION = re.compile(r"\(UniMod:(\d+)\)")


def ranges(starts: Array, counts: Array) -> Array:
    """Each start and the numbers after it, `count` in all, one range after another."""
    return np.asarray(np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum()))


def stripped(sequence: str) -> str:
    return MODIFICATION.sub("", sequence)


class Peptides:
    """Each peptide lies between its termini, with enough space around it for a bond's window."""

    def __init__(self, sequences: Iterable[str]) -> None:
        space = " " * (REACH - 2)
        text, starts, lengths, modified = [space], [], [], {}
        end = len(space)
        for sequence in sequences:
            parts = MODIFICATION.split(sequence)
            residues, site = "^" + "".join(parts[::2]), 0
            for before, accession in zip(parts[::2], map(int, parts[1::2]), strict=False):
                site += len(before)
                at = 0 if site == 1 and accession in CYCLISATIONS else site
                modified[end + at] = modification_token(residues[at], accession)
            starts.append(end + 1)
            lengths.append(len(residues) - 1)
            text.append(residues + "$" + space)
            end += len(text[-1])
        codes = np.zeros(128, np.int32)
        codes[list(LETTERS.encode())] = np.arange(len(LETTERS))
        self.residues = codes[np.frombuffer("".join(text).encode(), np.uint8)]
        self.modifications = np.zeros_like(self.residues)
        self.modifications[list(modified)] = list(modified.values())
        self.starts, self.lengths = np.array(starts), np.array(lengths)
        self.first_bonds = np.cumsum(self.lengths - 1) - (self.lengths - 1)
        # A form is a residue with its modification. Few occur, so the networks look rows up by form.
        keys = self.residues * len(MASSES) + self.modifications
        present = np.flatnonzero(np.bincount(keys))
        self.forms = np.searchsorted(present, keys).astype(np.uint8)
        self.form_tokens = np.stack(np.divmod(present, len(MASSES)), axis=1)

    def fragment_sums(self, per_token: Array) -> tuple[Array, Array]:
        """For every bond, the sums of a token's property over the b fragment and over the y fragment."""
        running = np.cumsum(per_token[self.residues] + per_token[self.modifications], dtype=np.float64)
        bonds = self.lengths - 1
        at = running[ranges(self.starts, bonds)]
        return at - np.repeat(running[self.starts - 2], bonds), np.repeat(
            running[self.starts + self.lengths], bonds
        ) - at

    def masses(self) -> Array:
        b, y = self.fragment_sums(MASSES)
        return np.asarray((b + y)[self.first_bonds] + WATER)


class Bonds(NamedTuple):
    """A batch. Its last peptide is a dummy, which owns the bonds that fill it up."""

    # By bond: its peptide, the forms around it, its fragments' lengths and the b fragment's count of each form.
    owner: Any
    window: Any
    lengths: Any
    before: Any
    # By peptide: its count of each form, the forms of its N terminus and end residues, and its charge from 0.
    counts: Any
    ends: Any
    charge: Any


@dataclass(frozen=True)
class Batch:
    bonds: Bonds
    # The rows of its peptides and of its bonds in the whole set, with -1 as the filling.
    peptide_rows: Array
    bond_rows: Array


def pack(peptides: Peptides, charges: Array, rows: Array, size: int) -> list[Batch]:
    """Batches of `size` bonds that hold the peptides of `rows`, in that order."""
    ends = np.cumsum(peptides.lengths[rows] - 1)
    slots = int(1.15 * size * len(rows) / ends[-1]) + 2
    batches, first = [], 0
    while first < len(rows):
        last = min(int(np.searchsorted(ends, (ends[first - 1] if first else 0) + size, "right")), first + slots - 1)
        batches.append(pack_one(peptides, charges, rows[first:last], size, slots))
        first = last
    return batches


def pack_one(peptides: Peptides, charges: Array, rows: Array, size: int, slots: int) -> Batch:
    def filled(values: Array, count: int, filling: int = 0) -> Array:
        whole = np.full((count, *values.shape[1:]), filling, values.dtype)
        whole[: len(values)] = values
        return whole

    starts, lengths, forms = peptides.starts[rows], peptides.lengths[rows], peptides.forms
    owner = np.repeat(np.arange(len(rows), dtype=np.int32), lengths - 1)
    after = ranges(starts + 1, lengths - 1)
    b_length = after - starts[owner]
    # Counts wrap around in a byte, which leaves their differences right.
    one_hot = np.eye(len(peptides.form_tokens), dtype=np.uint8)
    running = np.cumsum(one_hot[forms[after - 1]], axis=0, dtype=np.uint8)
    first = np.cumsum(lengths - 1) - (lengths - 1)
    before = running - (running[first] - one_hot[forms[starts]])[owner]
    end_forms = forms[np.stack([starts - 1, starts, starts + lengths - 1], axis=1)]
    bonds = Bonds(
        owner=filled(owner, size, slots - 1),
        window=filled(forms[after[:, None] + np.arange(-REACH, REACH)], size),
        lengths=filled(
            np.minimum(np.stack([b_length, lengths[owner] - b_length], 1), LENGTHS).astype(np.uint8) - 1, size
        ),
        before=filled(before, size),
        counts=filled(before[first + lengths - 2] + one_hot[end_forms[:, 2]], slots),
        ends=filled(end_forms, slots),
        charge=filled(charges[rows].astype(np.int32) - 1, slots),
    )
    return Batch(bonds, filled(rows, slots, -1), filled(ranges(peptides.first_bonds[rows], lengths - 1), size, -1))
