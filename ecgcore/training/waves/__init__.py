"""Training the wave network: see `training.train_waves`."""
