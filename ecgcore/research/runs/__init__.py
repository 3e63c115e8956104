"""Training runs: several classifiers, trained and tested on the same beats."""
