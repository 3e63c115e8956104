"""`ecgcore train`: the shipped models, from the public databases."""

from pathlib import Path

import click

from ecgcore.cli.options import data_option, note, progress_bar, seed_option

BEAT_MODELS = ("anfis", "ensemble")


@click.command("train")
@click.option(
    "--model",
    "names",
    multiple=True,
    type=click.Choice([*BEAT_MODELS, "detector", "waves", "af"]),
    default=BEAT_MODELS,
    help="What to train. Repeat it for several.  [default: anfis and ensemble]",
)
@click.option(
    "--on",
    type=click.Choice(["ds1+svdb", "ds1", "simulated"], case_sensitive=False),
    default="ds1+svdb",
    show_default=True,
    help="The patients that anfis and ensemble learn from. Simulated ones need no database.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="trained",
    show_default=True,
    metavar="DIR",
    help="The folder for the model files.",
)
@data_option
@seed_option
def command(names: tuple[str, ...], on: str, out: Path, data_dir: Path | None, seed: int) -> None:
    """Train models, and print the path of each file. Use one with `ecgcore analyze --model FILE`."""
    from threadpoolctl import threadpool_limits

    from ecgcore.classifiers.model import save_model
    from ecgcore.training.af import train_af
    from ecgcore.training.beats.training import train_models
    from ecgcore.training.detector.training import train_detector
    from ecgcore.training.waves.training import train_waves

    # The order of a sum across threads varies, and one seed should give one model.
    with threadpool_limits(1):
        if "detector" in names:
            with progress_bar("Training the detector") as progress:
                for path in train_detector(data_dir, out, seed=seed, progress=progress):
                    click.echo(path)
        for name, train in (("waves", train_waves), ("af", train_af)):
            if name in names:
                with progress_bar(f"Training {name}") as progress:
                    click.echo(train(data_dir, out, seed=seed, progress=progress))
        if beat_models := [name for name in BEAT_MODELS if name in names]:
            with progress_bar("Training") as progress:
                for model in train_models(beat_models, on, data_dir, seed=seed, progress=progress):
                    save_model(model, out / f"{model.name}.json")
                    click.echo(out / f"{model.name}.json")
            if on == "simulated":
                note("These models have seen simulated patients only. Do not use them on real recordings.")
