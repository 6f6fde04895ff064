"""Each row of a database's query, as far as fetches have shown: its order, and its checksum.

Changes say nothing of a row that was deleted, has dropped out of the query, or was committed long
after its stamp. But the database's checksums then add up to another total than this list's.
"""

import hashlib
from array import array
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


class FetchedRows:
    def __init__(self, earlier: bytes = b"") -> None:
        self._earlier = np.frombuffer(earlier, np.int64).reshape(-1, 2)
        self._fetched = array("q")

    @classmethod
    def read(cls, folder: Path, name: str) -> "FetchedRows | None":
        """None unless it is there and whole. Any other in the folder is out of date."""
        for path in folder.glob("*"):
            if path.name != name:
                path.unlink()
        content = (folder / name).read_bytes() if (folder / name).is_file() else b""
        return cls(content) if _name_of(content) == name else None

    def count_in(self, order: str, checksum: int) -> None:
        """All of an order's rows are fetched together, and replace those that it had."""
        digest = hashlib.blake2b(order.encode(errors="replace"), digest_size=8).digest()
        self._fetched.extend((int.from_bytes(digest, signed=True), checksum))

    def _rows(self) -> NDArray[np.int64]:
        earlier, fetched = self._earlier, np.array(self._fetched, np.int64).reshape(-1, 2)
        rows = np.concatenate([earlier[~np.isin(earlier[:, 0], fetched[:, 0])], fetched])
        return rows[np.lexsort(rows.T)]

    def totals(self) -> tuple[int, int]:
        """The count of rows, and the sum of their checksums."""
        return len(rows := self._rows()), int(rows[:, 1].sum())

    def write(self, folder: Path) -> str:
        """Returns its name, which is also the check that it was written whole."""
        name = _name_of(content := self._rows().tobytes())
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        return name


def _name_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
