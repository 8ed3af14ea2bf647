import pyarrow as pa

from bgm_bench.values.cells import sample_of
from bgm_bench.values.settling import settle


def read_tables(left, right, paired=()):
    """Both tables' columns by name, from dictionaries of lists or arrays."""
    tables = [{name: pa.array(cells) for name, cells in table.items()} for table in (left, right)]
    samples = [{name: sample_of(cells) for name, cells in table.items()} for table in tables]
    return [
        {reading.name: reading.apply(*(table[name] for name in reading.sources)) for reading in readings}
        for table, readings in zip(tables, settle(*samples, paired), strict=True)
    ]


def read_pair(left, right, name="any"):
    return [columns[name] for columns in read_tables({name: left}, {name: right})]


def reading_of(cells, name="any"):
    return settle({name: sample_of(pa.array(cells))}, {})[0][0]


def read(cells, name="any"):
    return reading_of(cells, name).apply(pa.array(cells))
