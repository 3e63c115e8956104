"""One column of a table."""

from dataclasses import dataclass
from datetime import datetime

from ecgcore.arrays import Floats
from ecgcore.io.tables.spool import SpooledColumn


@dataclass(frozen=True, eq=False)
class Column:
    """`is_stamped` is for clock times, which `values` holds as seconds, and `start_time` is the first."""

    name: str
    unit: str
    values: Floats | SpooledColumn
    is_stamped: bool = False
    start_time: datetime | None = None
    alias: str = ""
