"""Similarity graphs: profiles in, blocks of edges out."""
