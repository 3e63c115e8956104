"""A neural network with tanh units, trained as Ghomi's is, with momentum and weight decay."""

import warnings
from typing import Any

from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from ecgcore.arrays import Floats, Ints
from ecgcore.classifiers.predictors.network import Perceptron
from ecgcore.classifiers.scaled import ScaledClassifier, per_class

LEARNING_RATE = 0.05
BATCH_BEATS = 128


class NetworkClassifier(ScaledClassifier):
    """`layers` gives the units of each hidden layer: (64, 32, 16) is Ghomi's, and (10,) Sanamdikar's."""

    def __init__(
        self,
        layers: tuple[int, ...] = (64, 32, 16),
        epochs: int = 30,
        weight_decay: float = 0.01,
        random_state: int | None = 0,
    ) -> None:
        self.layers = layers
        self.epochs = epochs
        self.weight_decay = weight_decay
        self.random_state = random_state

    def _learn_scaled(self, z: Floats, class_index: Ints, shared: dict[str, Any]) -> Perceptron:
        network = MLPClassifier(
            tuple(self.layers),
            activation="tanh",
            solver="sgd",
            alpha=self.weight_decay,
            batch_size=min(BATCH_BEATS, len(z)),
            learning_rate_init=LEARNING_RATE,
            max_iter=self.epochs,
            random_state=self.random_state,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the number of epochs is the user's choice
            network.fit(z.astype("float32"), class_index)
        *weights, last_weights = (layer.astype(float) for layer in network.coefs_)
        *biases, last_biases = (layer.astype(float) for layer in network.intercepts_)
        return Perceptron(
            **shared, weights=(*weights, per_class(last_weights)), biases=(*biases, per_class(last_biases))
        )
