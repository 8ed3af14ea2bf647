"""What users have stored must go on counting as done. A change here needs a migration."""

import pyarrow.parquet as pq

from bgm_bench.support.storage import read_stamp

STUDY = """
graphs = ["name.text.jaro", "all.token1-tf.cosine"]
algorithms = ["BAH"]
[datasets.shop]
left = "left.csv"
right = "right.csv"
truth = "truth.csv"
[bah]
steps = 10
"""
PROFILES = "id string, attributes list<element: struct<name: string, value: string>>"
GRAPH = "left int32, right int32, weight float"
SWEEP = (
    "dataset string, graph string, algorithm string, variant string, threshold double, pairs int64, "
    "true_pairs int64, truth_pairs int64, steps int64, seconds list<element: double>"
)
FILES = {
    "data/datasets/shop/left.parquet": ("profiles", PROFILES, "b09a78f72ebb"),
    "data/datasets/shop/truth.parquet": ("truth", "left int32, right int32", "b09a78f72ebb"),
    "data/graphs/shop/name.text.jaro.parquet": ("graph", GRAPH, "2ba3a9f6b19e"),
    "data/graphs/shop/all.token1-tf.cosine.parquet": ("graph", GRAPH, "5e850a46dda2"),
    "results/study/sweep/shop/name.text.jaro/BAH.parquet": ("sweep", SWEEP, "f75c19b830cd"),
}


def test_paths_columns_and_fingerprints_are_those_of_format_1(project):
    project.write_study(STUDY)
    (project.root / "left.csv").write_bytes(b"id,name\na,red kettle\nb,blue mug\n")
    (project.root / "right.csv").write_bytes(b"id,name\nx,blue mugs\ny,red kettles\n")
    (project.root / "truth.csv").write_bytes(b"left,right\na,y\nb,x\n")
    project.measure()
    for name, (kind, columns, fingerprint) in FILES.items():
        stamp, schema = read_stamp(project.root / name, kind), pq.read_schema(project.root / name)
        assert ", ".join(f"{field.name} {field.type}" for field in schema) == columns
        assert (stamp["format"], stamp["fingerprint"][:12]) == (1, fingerprint)
