"""Measure ecgcore's speed and memory, beside another version and other programs in the same run."""
