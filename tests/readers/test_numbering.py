import numpy as np
import pyarrow as pa

from bgm_bench.readers.numbering import Numbering


def test_numbers_stand_for_their_ids_through_growth_and_equal_hashes():
    # Among this many, some ids share their 31-bit hash.
    random = np.random.default_rng(0)
    ids = [f"é{number:x}" for number in random.choice(random.integers(1 << 60, size=200_000), 400_000)]
    numbering, array = Numbering("test"), pa.array(ids, pa.large_string())
    for start in range(0, len(ids), 30_001):
        numbering.add(array[start : start + 30_001])
    distinct, numbers = numbering.finish()
    assert distinct.to_pylist() == sorted(set(ids))
    assert distinct.take(np.concatenate(numbers)).to_pylist() == ids
