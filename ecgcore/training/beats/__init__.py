"""Training the two shipped beat models, end to end from the raw signal."""
