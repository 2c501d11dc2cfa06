"""The tokens that stand for residues and modifications. A modification's token is added to its site's."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

ELEMENTS = {"C": 12.0, "H": 1.007825, "N": 14.003074, "O": 15.994915, "S": 31.972071, "P": 30.973762}
# Brings each element's count to about the same spread.
ATOMS_PER_UNIT = np.array([3.0, 5.0, 1.5, 1.5, 1.5, 1.5])
# A larger modification counts as this heavy, because nothing like it was seen.
HEAVIEST_DA = 250.0
RESIDUES = {
    "A": "C3 H5 N1 O1",
    "C": "C3 H5 N1 O1 S1",
    "D": "C4 H5 N1 O3",
    "E": "C5 H7 N1 O3",
    "F": "C9 H9 N1 O1",
    "G": "C2 H3 N1 O1",
    "H": "C6 H7 N3 O1",
    "I": "C6 H11 N1 O1",
    "K": "C6 H12 N2 O1",
    "L": "C6 H11 N1 O1",
    "M": "C5 H9 N1 O1 S1",
    "N": "C4 H6 N2 O2",
    "P": "C5 H7 N1 O1",
    "Q": "C5 H8 N2 O2",
    "R": "C6 H12 N4 O1",
    "S": "C3 H5 N1 O2",
    "T": "C4 H7 N1 O2",
    "V": "C5 H9 N1 O1",
    "W": "C11 H10 N2 O1",
    "Y": "C9 H9 N1 O2",
}
# The space beyond a peptide, its termini, and the residues. src/predict/tokens.rs has the same order.
LETTERS = " ^$" + "".join(RESIDUES)
ANY_SITE = "*"
AMINES = "^K"
# Ring closures at the first residue, which tools write either there or on the terminus.
CYCLISATIONS = (26, 27, 28, 385)
PHOSPHO = 21
# What is assumed of a modification of which only the mass is known: averagine, per 111 Da.
AVERAGINE = np.array([4.94, 7.76, 1.36, 1.48, 0.04, 0.0]) / 111.1
MASS_STEPS = range(-50, 251, 25)


@dataclass(frozen=True)
class Token:
    site: str
    # Empty for a residue, and for a modification that goes by its mass.
    accessions: tuple[int, ...]
    atoms: NDArray[np.float64]
    # Whether it takes an amine's charge away.
    acylates: bool = False
    # Whether it has weights of its own, beside those of its composition.
    is_learned: bool = False

    @property
    def mass(self) -> float:
        return float(self.atoms @ np.array(list(ELEMENTS.values())))

    def features(self) -> NDArray[np.float64]:
        shrink = HEAVIEST_DA / max(self.mass, HEAVIEST_DA)
        return np.append(self.atoms * shrink / ATOMS_PER_UNIT, float(self.acylates))


def atoms(formula: str) -> NDArray[np.float64]:
    counts = dict(re.findall(r"([A-Z])(-?\d+)", formula))
    return np.array([float(counts.get(element, 0)) for element in ELEMENTS])


def read_tokens() -> list[Token]:
    tokens = [Token(letter, (), atoms(RESIDUES.get(letter, "")), is_learned=letter != " ") for letter in LETTERS]
    with (Path(__file__).parent / "modifications.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            accessions, learned = tuple(map(int, row["unimod"].split(","))), row["learned_sites"]
            for site in dict.fromkeys(learned + (AMINES if row["acylates"] else "") + ANY_SITE):
                acylates = bool(row["acylates"]) and site in AMINES
                tokens.append(Token(site, accessions, atoms(row["formula"]), acylates, site in learned))
    return tokens + [Token(ANY_SITE, (), AVERAGINE * mass) for mass in MASS_STEPS]


TOKENS = read_tokens()
BY_SITE = {(token.site, accession): index for index, token in enumerate(TOKENS) for accession in token.accessions}
MASSES = np.array([token.mass for token in TOKENS])
FEATURES = np.array([token.features() for token in TOKENS], dtype=np.float32)
IS_PHOSPHO = np.array([PHOSPHO in token.accessions for token in TOKENS])


def modification_token(site: str, accession: int) -> int:
    return BY_SITE.get((site, accession)) or BY_SITE[ANY_SITE, accession]
