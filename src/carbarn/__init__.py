"""Fleet sizes, maintenance plans and availability from a transit agency's own records.

The public interface is `run`, `query`, `InputError`, and the names that `carbarn.formulas` lists.
Every other module may change between releases.
"""

from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from carbarn.errors import InputError
from carbarn.version import __version__

if TYPE_CHECKING:
    import pandas

    from carbarn.refresh.running import RunResult

__all__ = ["InputError", "__version__", "query", "run"]


def run(
    workspace: str | PathLike[str] = ".", *, as_of: datetime | str | None = None
) -> "RunResult":
    """Refresh a workspace. The result has its `run_id`, `summary`, `brief` and `refused` files."""
    from carbarn.refresh.running import refresh

    return refresh(Path(workspace), as_of)


def query(sql: str, workspace: str | PathLike[str] = ".") -> "pandas.DataFrame":
    """Answer a query on a workspace's result tables."""
    from carbarn.workspace.results_query import answering

    with answering(sql, Path(workspace)) as cursor:
        return cursor.df()
