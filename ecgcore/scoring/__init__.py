"""Databases, splits by patient, and the scorers that compare results with reference labels."""
