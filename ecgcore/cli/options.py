"""Options and output that the commands share. Results go to stdout, everything else to stderr."""

import json
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

LOG_EVERY_S = 10.0  # often enough to show life in a log file, without flooding it

data_option = click.option(
    "--data",
    "data_dir",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    envvar="ECGCORE_DATA",
    show_envvar=True,
    help="A folder of recordings, or of database folders such as mitdb/.",
)
model_option = click.option(
    "--model",
    default="anfis",
    show_default=True,
    metavar="anfis|ensemble|FILE",
    help="The model that labels the beats.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
seed_option = click.option(
    "--seed",
    type=click.IntRange(0, 2**32 - 1),
    default=0,
    show_default=True,
    metavar="N",
    help="Seed of every random choice.",
)

_READING_OPTIONS = (
    click.option(
        "--lead",
        multiple=True,
        metavar="NAME",
        callback=lambda _context, _option, names: names or None,
        help="Analyse only this lead, channel or sheet. Repeat it for several leads.",
    ),
    click.option(
        "--fs",
        type=click.FloatRange(min=0, min_open=True),
        metavar="HZ",
        help="The sampling rate, for a file that does not give it.",
    ),
)


def reading_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add a flag for each keyword of `read_recording`. The command takes them as `**reading`."""
    for option in reversed(_READING_OPTIONS):
        function = option(function)
    return function


def note(message: str) -> None:
    """Print a message to stderr without tearing a progress bar."""
    from tqdm import tqdm

    # A file's name or header may hold control characters, which a terminal would obey.
    tqdm.write(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", message), file=sys.stderr)


def print_json(result: Any) -> None:
    click.echo(json.dumps(result, indent=2, allow_nan=False))


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Gives `report(share, text="")`, which draws a bar on a terminal and an occasional line in a log."""
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}<{remaining}{postfix}"
    logged_at = time.monotonic()
    with tqdm(total=1.0, desc=title, bar_format=layout, disable=None, leave=False) as bar:

        def report(share: float, text: str = "") -> None:
            nonlocal logged_at
            if not bar.disable:
                bar.set_postfix_str(text, refresh=False)
                bar.update(min(share, 1.0) - bar.n)
            elif time.monotonic() - logged_at >= LOG_EVERY_S:
                logged_at = time.monotonic()
                note(f"{title} {share:.0%} {text}".rstrip())

        yield report
