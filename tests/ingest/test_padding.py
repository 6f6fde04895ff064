import numpy as np
import pyarrow as pa

from carbarn.readers.grid import PADDING, Block


def test_padding_goes_wherever_in_a_column_it_is():
    rng = np.random.default_rng(0)
    for _ in range(500):
        cells = rng.choice([*["", "7", "a b"] * 6, "é", None], rng.integers(1, 6)).tolist()
        row, pad = rng.integers(len(cells)), PADDING[rng.integers(len(PADDING))]
        cells[row] = rng.choice(["{0}{1}", "{1}{0}", "{0}"]).format(cells[row] or "", pad)
        first = int(rng.integers(len(cells) + 1))
        block = Block(np.arange(first, len(cells)), [pa.array(cells, pa.string())[first:]])
        assert block.text(0).to_pylist() == [(cell or "").strip(PADDING) for cell in cells[first:]]
