"""A fully connected network with tanh units."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.classifiers.predictors.plain import Scaled


@dataclass(frozen=True, eq=False, kw_only=True)
class Perceptron(Scaled):
    kind: ClassVar[str] = "network"

    weights: tuple[Floats, ...]
    biases: tuple[Floats, ...]

    def scores(self, z: Floats) -> Floats:
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            z = np.tanh(z @ weights + biases)
        return z @ self.weights[-1] + self.biases[-1]
