"""The command line. Each command is a module of this package that defines `command`."""

import codecs
import io
import os
import sys
import unicodedata
from importlib import import_module
from typing import Any

import click

from ecgcore.errors import EcgcoreError

# The summaries stand here so that `ecgcore --help` imports no command.
COMMANDS = {
    "serve": "Start the dashboard (the default).",
    "analyze": "Label every beat of files or folders.",
    "explain": "Explain the label of one beat.",
    "report": "Write the Holter report as a PDF.",
    "fetch": "Download a PhysioNet database.",
    "train": "Train a model.",
    "evaluate": "Score a model on unseen patients.",
    "compare": "Compare classifiers on the same patients.",
    "reproduce": "Run a published study.",
}
_OWN_FLAGS = ("-h", "--help", "--version")
_PLAIN_SIGNS = {"≥": ">=", "≤": "<=", "→": "->", "−": "-", "–": "-", "—": "-", "±": "+/-", "×": "x", "≈": "~"}


def _survive_any_encoding() -> None:
    """Output that is redirected on Windows is in a code page, which lacks most signs and many letters."""
    codecs.register_error("nearest", _nearest_text)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nearest")


def _nearest_text(error: UnicodeError) -> tuple[str, int]:
    """A plain sign, the letter without its accent, or else an escape."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    char = error.object[error.start]
    bare = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
    return _PLAIN_SIGNS.get(char) or bare or ascii(char)[1:-1], error.start + 1


class _Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        _survive_any_encoding()
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or (args[0].startswith("-") and args[0] not in _OWN_FLAGS):
            args = ["serve", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        # The matrices are small, and BLAS threads spin while they wait, on cores that other work needs.
        for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
            os.environ.setdefault(variable, "1")
        try:
            return super().invoke(ctx)
        except EcgcoreError as error:
            raise click.ClickException(str(error)) from error


@click.group("ecgcore", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ecgcore")
def main() -> None:
    """Detect and label the beats of an ECG, and see the rules behind each label."""
