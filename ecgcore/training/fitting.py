"""Gradient descent for the detector's networks."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore.arrays import Floats
from ecgcore.detection.network import Network, dense, probability
from ecgcore.progress import Progress

# Inputs (frames, batch, leads, features), then targets and their weights, both (frames, batch, outputs).
Batch = tuple[Floats, Floats, NDArray[Any]]

LEARNING_RATE = 0.008
WEIGHT_DECAY = 0.02
MOMENTUM = 0.9
WARM_UP_STEPS = 50


def new_network(
    rng: np.random.Generator,
    *,
    inputs: int,
    channels: int,
    outputs: int,
    lead_dilations: tuple[int, ...],
    joint_dilations: tuple[int, ...] = (),
) -> Network:
    weights = {
        "input": rng.normal(0, inputs**-0.5, (inputs, channels)),
        "trust": np.zeros((channels, 1)),
        "output": np.zeros((channels, outputs)),
        "output.bias": np.full(outputs, -1.0),
    }
    for stage, dilations in (("lead", lead_dilations), ("joint", joint_dilations)):
        for number in range(len(dilations)):
            weights[f"{stage}{number}"] = rng.normal(0, 0.5 * (3 * channels) ** -0.5, (3, channels, channels))
            weights[f"{stage}{number}.bias"] = np.zeros(channels)
    return Network(
        lead_dilations, joint_dilations, {name: w.astype(np.float32) for name, w in weights.items()}
    )


def gradients(network: Network, batch: Batch) -> dict[str, Floats]:
    """The gradient of the mean weighted cross-entropy with respect to every weight."""
    inputs, targets, importance = batch
    trace: dict[str, Floats] = {}
    found: dict[str, Floats] = {}

    def through_dense(name: str, values: Floats, error: Floats) -> Floats:
        found[name] = _outer(values, error)
        return dense(error, network.weights[name].T)

    def through_layers(stage: str, dilations: tuple[int, ...], error: Floats) -> Floats:
        for number, step in reversed(list(enumerate(dilations))):
            name = f"{stage}{number}"
            state, added = trace[name], error * trace[f"{name}.active"]
            earlier, now, later = network.weights[name]
            found[name] = np.stack(
                [
                    _outer(state[:-step], added[step:]),
                    _outer(state, added),
                    _outer(state[step:], added[:-step]),
                ]
            )
            found[f"{name}.bias"] = _total(added)
            error += dense(added, now.T)
            error[:-step] += dense(added[step:], earlier.T)
            error[step:] += dense(added[:-step], later.T)
        return error

    error = ((probability(network(inputs, trace)) - targets) * importance / targets.size).astype(inputs.dtype)
    found["output.bias"] = _total(error)
    error = through_layers("joint", network.joint_dilations, through_dense("output", trace["joint"], error))
    trust, by_lead = trace["trust"], trace["by_lead"]
    gain = np.einsum("fblc,fbc->fbl", by_lead, error)[..., None]
    trust_error = trust * (gain - (gain * trust).sum(axis=2, keepdims=True))
    error = error[:, :, None] * trust + through_dense("trust", by_lead, trust_error)
    error = through_layers("lead", network.lead_dilations, error)
    if network.compressed:
        error /= 1 + np.abs(trace["signed"])
    found["input"] = _outer(inputs, error * np.sign(trace["signed"]))
    return found


def _outer(values: Floats, error: Floats) -> Floats:
    return values.reshape(-1, values.shape[-1]).T @ error.reshape(-1, error.shape[-1])


def _total(error: Floats) -> Floats:
    return _outer(np.ones((*error.shape[:-1], 1), dtype=error.dtype), error)[0]


def fit(
    networks: Sequence[Network],
    next_batch: Callable[[], Batch],
    steps: int,
    progress: Progress | None = None,
    learning_rate: float = LEARNING_RATE,
) -> None:
    """Train in place. The networks share their batches, which cost as much to make as to learn from."""
    optimisers = [_Optimiser(network) for network in networks]
    for step in range(1, steps + 1):
        batch = next_batch()
        for optimiser in optimisers:
            optimiser.learn(batch, step, learning_rate * min(step / WARM_UP_STEPS, 1 - step / (steps + 1)))
        if progress:
            progress(step / steps)


class _Optimiser:
    """Adam for vectors and, for matrices, orthogonalised momentum, which needs fewer steps."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._mean = {name: np.zeros_like(weights) for name, weights in network.weights.items()}
        self._power = {name: np.zeros_like(weights) for name, weights in network.weights.items()}

    def learn(self, batch: Batch, step: int, rate: float) -> None:
        for name, gradient in gradients(self._network, batch).items():
            weights, mean, power = self._network.weights[name], self._mean[name], self._power[name]
            mean += (1 - MOMENTUM) * (gradient - mean)
            if name == "input" or weights.ndim == 3:
                ahead = MOMENTUM * mean + (1 - MOMENTUM) * gradient
                weights -= rate * (_orthogonalised(ahead) + WEIGHT_DECAY * weights)
            else:
                power += max(0.01, 1 / step) * (gradient**2 - power)
                weights -= rate * mean / (np.sqrt(power) + 1e-10)


def _orthogonalised(update: Floats) -> Floats:
    """The same directions, all at one strength, scaled to the size of a typical Adam step."""
    left, _, right = np.linalg.svd(update.reshape(-1, update.shape[-1]), full_matrices=False)
    return (left @ right).reshape(update.shape) * (0.2 * max(len(left), right.shape[1]) ** 0.5)
