"""Runs `run()` of every `bench_*.py` here, or of those whose name holds an argument."""

import importlib
import os
import pkgutil
import sys
from pathlib import Path

# One thread on both sides of every ratio.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

if __name__ == "__main__":
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if module.name.startswith("bench_") and any(word in module.name for word in sys.argv[1:] or [""]):
            print(f"\n{module.name}", flush=True)
            try:
                importlib.import_module(f"tests.benchmarks.{module.name}").run()
            except pytest.skip.Exception as reason:
                print(f"skipped: {reason}")
