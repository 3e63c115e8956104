"""The work on one recording, which is the same in this process, in a worker and on a cluster."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ecgcore.analysis.blockwise import Labeller, analyze_blockwise
from ecgcore.analysis.outputs import Outputs, pipeline_digest
from ecgcore.batch.inputs import Job
from ecgcore.classifiers.model import SHIPPED_MODELS, Model, load_model
from ecgcore.io.reading import read_stamped
from ecgcore.progress import Progress
from ecgcore.recording import Recording
from ecgcore.stamps import Stamp, digest_of
from ecgcore.workers import describe_failure


@dataclass(frozen=True)
class Settings:
    """`model` is a shipped model's name, or else the model itself, since a worker may lack its file."""

    model: str | Model
    reading: Mapping[str, Any]
    pipeline: str

    @classmethod
    def of(cls, model: str | Path, reading: Mapping[str, Any]) -> "Settings":
        loaded = load_model(model)
        given = {name: value for name, value in reading.items() if value is not None}
        return cls(str(model) if model in SHIPPED_MODELS else loaded, given, pipeline_digest())

    @property
    def digest(self) -> str:
        return digest_of(self.pipeline, load_model(self.model).digest, dict(self.reading))


@dataclass(frozen=True)
class Analysed:
    outputs: Outputs
    fingerprint: str
    inputs: Stamp


def analyse_job(
    job: Job, settings: Settings, cores: int | None = 1, progress: Progress | None = None
) -> Analysed | str:
    """The results, or what went wrong. No error escapes, so that one file cannot stop a batch."""
    try:
        if pipeline_digest() != settings.pipeline:
            return "The cluster's workers have another version of ecgcore. Install this one on them."
        recording, inputs = read_stamped(job.path, settings.reading)
        outputs = _outputs(recording, load_model(settings.model), cores, progress)
        return Analysed(outputs, recording.fingerprint, inputs)
    except Exception as error:
        return describe_failure(error)


def _outputs(recording: Recording, model: Model, cores: int | None, progress: Progress | None) -> Outputs:
    """No file holds the shapes or the features, which are two thirds of a long analysis's memory."""
    analysis = analyze_blockwise(
        recording, Labeller(model, keep_shapes=False), cores=cores, progress=progress
    )
    findings = analysis.findings()
    analysis = replace(analysis, measurements=replace(analysis.measurements, features=pd.DataFrame()))
    return Outputs.of(analysis, findings=findings)
