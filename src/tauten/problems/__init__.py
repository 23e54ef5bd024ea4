"""Test problems with known answers, for benchmarks and for comparing strategies."""

from tauten.problems.benchmark import Benchmark
from tauten.problems.catalogue import get, names

__all__ = ["Benchmark", "get", "names"]
