"""Search a simulated run, in which a third of the precursors fragment by a second pattern, with built libraries."""

import argparse
import dataclasses
import importlib
import subprocess
import sys
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compare import BENCH, CACHE, SCORES, fresh, score
from tools import program

Floats = NDArray[np.float64]

# A second pattern is one whose dot score with the first is below the paper's threshold.
SIMILARITY = 0.6
# How many spectra of each pattern the library is built from, and how many ions each spectrum has.
REPLICATES = (4, 2)
IONS = 14


def second_pattern(first: Floats, name: str) -> Floats:
    random = np.random.default_rng(zlib.crc32(name.encode()))
    while True:
        second = first * random.lognormal(0, 1.5, len(first))
        if first @ second < SIMILARITY * np.linalg.norm(first) * np.linalg.norm(second):
            return np.asarray(second / second.sum(), dtype=np.float64)


def msms_rows(ions: list[Any], settings: Any, random: np.random.Generator) -> Iterator[Sequence[object]]:
    yield [
        "Raw file",
        "Modified sequence",
        "Proteins",
        "Charge",
        "m/z",
        "Retention time",
        "Matches",
        "Masses",
        "Intensities",
    ]
    for ion in (ion for ion in ions if ion.in_library):
        mz, first, labels = ion.fragments()
        names = np.array([f"{series}{number}{f'({z}+)' if z > 1 else ''}" for series, number, z in labels])
        head = ["dda", f"_{ion.name}_", ion.protein.split("_")[0], ion.charge, f"{ion.mz:.5f}"]
        minutes = f"{10 + ion.irt + random.normal(0, settings.library_rt_error):.3f}"
        for pattern, replicates in zip((first, second_pattern(first, f"{ion.name}{ion.charge}")), REPLICATES):
            for _ in range(replicates):
                seen = pattern * random.lognormal(0, settings.library_error, len(pattern))
                best = np.argsort(-seen)[:IONS]
                lists = (names[best], mz[best].round(5), (1e6 * seen[best]).round(2))
                yield [*head, minutes, *(";".join(map(str, values)) for values in lists)]


def simulate(preset: str, seed: int, folder: Path) -> None:
    sys.dont_write_bytecode = True
    sys.path.append(str(BENCH))
    simulator: Any = importlib.import_module("simulate")
    usual_fragments = simulator.Ion.fragments

    def fragments(ion: Any) -> Any:
        mz, share, labels = usual_fragments(ion)
        name = f"{ion.name}{ion.charge}"
        return mz, second_pattern(share, name) if zlib.crc32(name[::-1].encode()) % 3 == 0 else share, labels

    def write_sources(_: Path, ions: list[Any], settings: Any, random: np.random.Generator) -> None:
        rows = msms_rows(ions, settings, random)
        (folder / "msms.txt").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
        # The run's spectra are made after this.
        simulator.Ion.fragments = fragments

    simulator.write_library = write_sources
    simulator.simulate(dataclasses.replace(simulator.PRESETS[preset], samples="A"), folder, seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", default="small")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default=CACHE / "patterns")
    arguments = parser.parse_args()
    folder = fresh(arguments.out)
    simulate(arguments.preset, arguments.seed, folder)
    for patterns in ("1", "5"):
        library = f"library-{patterns}.tsv"
        for command in (
            ["library", "build", "msms.txt", "--patterns", patterns, "--out", library],
            ["search", "A1.mzML", "--library", library, "--out", patterns],
        ):
            subprocess.run([program(), *command], cwd=folder, check=True)
        scores = score(folder / "truth.tsv", folder / patterns / "report.tsv")
        print(f"--patterns {patterns}:", ", ".join(f"{key} {form.format(scores[key])}" for key, form in SCORES.items()))


if __name__ == "__main__":
    main()
