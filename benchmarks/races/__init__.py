"""Programs as a new user would write them, each beside a plain numba loop and its usual tool."""

import os

for pool in "OMP", "OPENBLAS", "MKL":  # read when numpy or PyTorch is imported
    os.environ[f"{pool}_NUM_THREADS"] = "1"
os.environ["DEDUCE_COMPILE"] = "always"
