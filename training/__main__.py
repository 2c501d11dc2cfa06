"""Trains the shipped networks, or measures them on data that is left out of their training."""

import argparse
import time
from pathlib import Path

import numpy as np

from . import export, layers
from .charges import Charges
from .mobility import Mobilities
from .peptides import Array
from .spectra import Spectra
from .times import Times

ROOT = Path(__file__).resolve().parent.parent
STEPS = {"spectrum": 30_000, "coarse": 15_000, "time": 40_000, "mobility": 8000, "charge": 3000}
# A source with fewer rows is never left out.
LARGE_SOURCE = 10_000
# Mobilities have one source, so one sequence in this many is left out instead. The same goes for charges.
SEQUENCES_PER_TEST = 10

Data = Spectra | Times | Mobilities | Charges


def load(network: str, folder: Path) -> Data:
    kinds: dict[str, type[Data]] = {"time": Times, "mobility": Mobilities, "charge": Charges}
    return kinds.get(network, Spectra)(folder)


def train(network: str, data: Data, rows: Array, effort: float, seed: int) -> layers.Weights:
    steps = round(effort * STEPS[network])
    if network == "coarse" and isinstance(data, Spectra):
        return data.train(rows, steps, seed, layers.COARSE)
    return data.train(rows, steps, seed)


def tests(data: Data) -> dict[str, Array]:
    """For each test, which rows it leaves out."""
    if isinstance(data, Spectra | Times):
        large = np.flatnonzero(np.bincount(data.source) >= LARGE_SOURCE)
        return {data.names[source]: data.source == source for source in large}
    return {"unseen sequences": data.sequence % SEQUENCES_PER_TEST == 0}


def leave_out(network: str, data: Data, sources: list[str] | None, effort: float, seed: int) -> None:
    for name, is_left_out in tests(data).items():
        if sources and name not in sources:
            continue
        weights = train(network, data, np.flatnonzero(~is_left_out), effort, seed)
        print(f"{network}, {name}: {data.measure(weights, np.flatnonzero(is_left_out))}", flush=True)
        # Sources share many peptides, which flatters the figure above.
        is_new = is_left_out & ~np.isin(data.sequence, data.sequence[~is_left_out])
        if is_new.sum() < is_left_out.sum():
            print(f"  sequences in no other source: {data.measure(weights, np.flatnonzero(is_new))}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared/data/training", help="the tables' folder")
    parser.add_argument("--out", type=Path, default=ROOT / "src/predict", help="where the weights go")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--effort", type=float, default=1.0, help="multiplies the number of steps")
    parser.add_argument(
        "--leave-out",
        nargs="*",
        choices=list(STEPS),
        metavar="NETWORK",
        help=f"write nothing, and measure with each large source left out in turn; of {', '.join(STEPS)}, or all",
    )
    parser.add_argument("--sources", nargs="+", help="leave out only these")
    options = parser.parse_args()
    if not (options.data / "spectra.tsv.gz").is_file():
        parser.error(f"{options.data} has no spectra.tsv.gz. Name the folder of the training tables with --data")

    if options.leave_out is not None:
        for network in options.leave_out or STEPS:
            leave_out(network, load(network, options.data), options.sources, options.effort, options.seed)
    else:
        networks = {}
        for network in STEPS:
            data = load(network, options.data)
            networks[network] = train(network, data, np.arange(len(data.sequence)), options.effort, options.seed)
        export.write_weights(networks, options.out / "weights.safetensors")
        export.write_outputs(networks, options.out / "framework_outputs.jsonl")
    print(f"{time.process_time():.0f} CPU seconds")


main()
