"""The versions of ecgcore that are compared. All run on the packages of this environment."""

import io
import os
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from ecgcore.errors import EcgcoreError

CHECKOUT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Version:
    name: str
    source: Path

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Every Python that is started meanwhile imports this version."""
        paths = filter(None, (str(self.source), os.environ.get("PYTHONPATH")))
        with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(paths)):
            yield


THIS_VERSION = Version("This version", CHECKOUT)


def other_version(given: str, folder: Path) -> Version:
    """A checkout, or a git revision of this one, which is unpacked into `folder`."""
    if Path(given, "ecgcore").is_dir():
        version = Version(Path(given).resolve().name, Path(given).resolve())
    else:
        command = ["git", "archive", "--format=zip", "--end-of-options", given]
        archive = subprocess.run(command, cwd=CHECKOUT, capture_output=True, check=False)
        if archive.returncode:
            raise EcgcoreError(f"{given} is neither a folder with ecgcore in it nor a git revision.")
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        version = Version(given, folder)
    # Otherwise only the other version would be timed while it compiles.
    subprocess.run([sys.executable, "-m", "compileall", "-q", version.source / "ecgcore"], check=False)
    return version
