"""A file joined from pieces reads as if it had been written whole."""

import json

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from carbarn.workspace.pieces import Piece, write_in_pieces


def rows_of(number):
    """Odd pieces have nulls, some are empty, and one is long enough for several row groups."""
    rng = np.random.default_rng(number)
    count = 1_100_000 if number == 99 else int(rng.integers(0, 3000)) * (number % 7 > 0)
    is_null = rng.random(count) < 0.3 * (number % 2)
    return pa.table(
        {
            "piece": pa.repeat(number, count),
            "label": pa.array(rng.choice(["tram", "é" * 200, ""], count), mask=is_null),
            "id": pa.array(rng.integers(-(10**12), 10**12, count)).cast(pa.string()),
            "days": pa.array(rng.normal(size=count), mask=is_null),
            "at": pa.array(rng.integers(0, 10**15, count), pa.timestamp("us")),
            "is_open": rng.random(count) < 0.5,
        }
    )


class Nights:
    def __init__(self, folder):
        self.folder, self.listing, self.path = folder, folder / "listing.json", None

    def write(self, numbers):
        """Returns the pieces that had to be encoded."""
        encoded, earlier = [], self.path
        self.path = self.folder / f"{len(list(self.folder.iterdir()))}.parquet"
        pieces = [Piece(str(n), lambda n=n: encoded.append(n) or rows_of(n)) for n in numbers]
        write_in_pieces(self.path, pieces, earlier, self.listing)
        whole = pa.concat_tables(map(rows_of, numbers))
        assert pq.read_table(self.path).equals(whole)
        assert duckdb.read_parquet(str(self.path)).to_arrow_table().equals(whole)
        return encoded


def test_only_new_pieces_are_encoded_wherever_the_others_now_lie(tmp_path):
    nights, rng, last = Nights(tmp_path), np.random.default_rng(0), []
    for count in (1, 14, 15, 20, 3):
        numbers = rng.choice(24, count, replace=False).tolist()
        assert nights.write(numbers) == [n for n in numbers if n not in last]
        last = numbers


def test_a_filter_finds_the_row_groups_of_a_piece_that_moved(tmp_path):
    nights = Nights(tmp_path)
    nights.write([99])
    assert nights.write([1, 99, 2]) == [1, 2]
    found = duckdb.read_parquet(str(nights.path)).filter("piece = 2").to_arrow_table()
    assert found.equals(rows_of(2))


@pytest.mark.parametrize("harm", ["edited", "deleted", "cut", "stale", "swapped", "garbled"])
def test_a_piece_that_is_not_as_listed_is_encoded_again(tmp_path, harm):
    nights = Nights(tmp_path)
    nights.write([1, 2])
    path, listed = nights.path, json.loads(nights.listing.read_text())
    if harm == "edited":
        content = bytearray(path.read_bytes())
        content[500] ^= 1
        path.write_bytes(content)
    elif harm == "deleted":
        path.unlink()
    elif harm == "cut":
        path.write_bytes(path.read_bytes()[:500])
    elif harm == "stale":
        # A run that was killed before it published.
        nights.write([3, 1, 2])
        nights.path = path
    else:
        values = reversed(listed.values()) if harm == "swapped" else [None, [0, "x"]]
        nights.listing.write_text(json.dumps(dict(zip(listed, values, strict=True))))
    assert nights.write([1, 2]) == ([1] if harm == "edited" else [1, 2])


def test_pieces_with_different_columns_are_refused(tmp_path):
    pieces = [Piece(name, lambda name=name: pa.table({name: [1]})) for name in "ab"]
    with pytest.raises(ValueError, match="different columns"):
        write_in_pieces(tmp_path / "a.parquet", pieces, None, tmp_path / "listing.json")
