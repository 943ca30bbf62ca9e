"""Benchmarks. Each module with a `run` measures one area beside its peers."""
