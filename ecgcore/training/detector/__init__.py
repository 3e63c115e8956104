"""Training the networks of `ecgcore.detection`."""
