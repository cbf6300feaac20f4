"""Identifiability gaps, and exact scores of small models."""
