"""Solids from files and layers, with their semantics."""
