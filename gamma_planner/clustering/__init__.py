"""Distances in, the tree of Γ-clusters out."""
