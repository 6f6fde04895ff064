"""Which order each row of a database's query belongs to, as far as fetches have shown.

Changes say nothing of a row that was deleted, has dropped out of the query, or was committed long
after its stamp. But the database then counts other than this list does.
"""

import hashlib
from array import array
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.uint64]


class FetchedRows:
    def __init__(self, earlier: Keys | None = None) -> None:
        self._earlier = np.empty(0, np.uint64) if earlier is None else earlier
        self._fetched = array("Q")

    @classmethod
    def read(cls, folder: Path, name: str) -> "FetchedRows | None":
        """None unless it is there and whole. Any other in the folder is out of date."""
        for path in folder.glob("*"):
            if path.name != name:
                path.unlink()
        content = (folder / name).read_bytes() if (folder / name).is_file() else b""
        return cls(np.frombuffer(content, np.uint64)) if _name_of(content) == name else None

    def count_in(self, order: str) -> None:
        """All of an order's rows are fetched together, and replace those that it had."""
        digest = hashlib.blake2b(order.encode(errors="replace"), digest_size=8).digest()
        self._fetched.append(int.from_bytes(digest))

    def keys(self) -> Keys:
        fetched = np.array(self._fetched, dtype=np.uint64)
        return np.sort(np.append(self._earlier[~np.isin(self._earlier, fetched)], fetched))

    def write(self, folder: Path) -> str:
        """Returns its name, which is also the check that it was written whole."""
        name = _name_of(content := self.keys().tobytes())
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        return name


def _name_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
