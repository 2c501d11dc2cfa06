"""Trains the networks that src/predict runs. docs/development.md has the commands."""

import os

# Sums split over threads round by the thread count. XLA and OpenBLAS read these when they are first imported.
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
os.environ["NPROC"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
