"""The small convolutional network behind beats, waves and ventricular flutter, and its file format.

Every lead passes through the same layers. The leads are then averaged with weights that the network gives
them frame by frame, so it takes any number of leads in any order, and further layers see them together.
"""

import json
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgcore.arrays import Floats
from ecgcore.errors import ModelError
from ecgcore.files import MODELS_DIR, write_atomically

FORMAT_VERSION = 1
_CHUNK_ROWS = 6000


@dataclass(frozen=True, eq=False)
class Network:
    """Residual layers with three taps each; a dilation is the distance between a layer's taps, in frames."""

    lead_dilations: tuple[int, ...]
    joint_dilations: tuple[int, ...]
    weights: dict[str, Floats] = field(repr=False)
    trained_on: dict[str, Any] = field(default_factory=dict, repr=False)
    compressed: bool = False  # the first layer's outputs are logarithmic, so that P waves count beside a QRS

    @property
    def reach(self) -> int:
        """How many frames on either side affect an output."""
        return sum(self.lead_dilations) + sum(self.joint_dilations)

    def __call__(self, inputs: Floats, trace: dict[str, Any] | None = None) -> Floats:
        """Logits (frames, batch, outputs) for inputs (frames, batch, leads, features).

        Training passes `trace`, to keep the intermediate values that its gradients need.
        """
        # The magnitude, with no bias, makes everything after it blind to a lead's polarity.
        signed = dense(inputs, self.weights["input"])
        size = np.abs(signed)
        if self.compressed:
            size += 1
            np.log(size, out=size)  # `log1p` is not vectorised on most processors
        by_lead = self._layers("lead", self.lead_dilations, size, trace)
        trust = _shares(dense(by_lead, self.weights["trust"]))
        joint = self._layers(
            "joint", self.joint_dilations, np.einsum("fblc,fbl->fbc", by_lead, trust[..., 0]), trace
        )
        if trace is not None:
            trace.update(signed=signed, by_lead=by_lead, trust=trust, joint=joint)
        return dense(joint, self.weights["output"]) + self.weights["output.bias"]

    def scan(self, inputs: Floats) -> Floats:
        """Probabilities (frames, outputs) for one signal of any length, as (frames, leads, features)."""
        # Short pieces keep the layers in the processor's cache, and memory flat.
        length = max(_CHUNK_ROWS // inputs.shape[1], 8 * self.reach)
        logits = []
        for start in range(0, len(inputs), length):
            lead_in = min(start, self.reach)
            chunk = self(inputs[start - lead_in : start + length + self.reach, None])
            logits.append(chunk[lead_in : lead_in + length, 0])
        return probability(np.concatenate(logits))

    def _layers(
        self, stage: str, dilations: tuple[int, ...], state: Floats, trace: dict[str, Any] | None
    ) -> Floats:
        zeros = np.zeros_like(state)  # `maximum` is five times faster against an array than against a number
        for number, dilation in enumerate(dilations):
            name = f"{stage}{number}"
            earlier, now, later = self.weights[name]
            added = dense(state, now)
            added[dilation:] += dense(state[:-dilation], earlier)
            added[:-dilation] += dense(state[dilation:], later)
            added += self.weights[f"{name}.bias"]
            np.maximum(added, zeros, out=added)
            if trace is not None:
                trace[name], trace[f"{name}.active"] = state, added > 0
            added += state
            state = added
        return state

    def save(self, path: Path) -> None:
        weights = {name: np.round(values.astype(float), 4).tolist() for name, values in self.weights.items()}
        content = {
            "format_version": FORMAT_VERSION,
            "trained_on": self.trained_on,
            "lead_dilations": self.lead_dilations,
            "joint_dilations": self.joint_dilations,
            "compressed": self.compressed,
            "weights": weights,
        }
        write_atomically(path, json.dumps(content, separators=(",", ":")) + "\n")


def _shares(scores: Floats) -> Floats:
    """The softmax over leads. They are moved to the front, as NumPy is slow along a short last axis."""
    by_lead = np.ascontiguousarray(np.moveaxis(scores, 2, 0))
    by_lead = np.exp(by_lead - by_lead.max(axis=0))
    return np.moveaxis(by_lead / by_lead.sum(axis=0), 0, 2)


def frames_of(values: Floats, step: int, window_frames: int) -> Floats:
    """A view of the window around each `step` of `values` (leads, samples), as (frames, leads, samples)."""
    margin = window_frames // 2 * step
    padded = np.pad(values, ((0, 0), (margin, margin)))
    return sliding_window_view(padded, window_frames * step, axis=1)[:, ::step].swapaxes(0, 1)


def dense(values: Floats, weights: Floats) -> Floats:
    """Multiply along the last axis, as one large matrix product rather than many small ones."""
    return (values.reshape(-1, len(weights)) @ weights).reshape(*values.shape[:-1], weights.shape[1])


def probability(logits: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(logits / 2)


def load_network(path: Path) -> Network:
    try:
        content = json.loads(path.read_bytes())
        version = content["format_version"]
        if version <= FORMAT_VERSION:
            weights = {
                name: np.array(values, dtype=np.float32) for name, values in content["weights"].items()
            }
            dilations = tuple(content["lead_dilations"]), tuple(content["joint_dilations"])
            return Network(*dilations, weights, content["trained_on"], content.get("compressed", False))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ModelError(
            f"Cannot read the detector's model {path} ({error}). Install ecgcore again."
        ) from error
    raise ModelError(
        f"{path} has format version {version}, which is newer than this program. Upgrade ecgcore."
    )


@cache
def shipped_network(file_name: str) -> Network:
    return load_network(MODELS_DIR / file_name)
