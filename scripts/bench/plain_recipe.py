"""What a user could write in place of `bgm link`: TF-IDF over 3-grams, and `match` with its own threshold."""

import numpy as np
import pandas as pd
from anyascii import anyascii
from scipy.sparse import csr_array
from sklearn.feature_extraction.text import TfidfVectorizer

import bgm_bench
from bgm_bench.linking.searching.by_meaning import unit_length
from bgm_bench.similarity.semantic.embedder import Embedder
from scripts.bench.link_sets import LinkSet, as_frame

_NEAREST = 20
_LONG = 80  # Characters.


def texts_of(table: pd.DataFrame) -> list[str]:
    """Each record's worded columns, the long ones last."""
    cells = table.drop(columns="id", errors="ignore").astype(object).fillna("").astype(str)
    lengths, letters = cells.map(len).mean(), cells.map(lambda cell: sum(map(str.isalpha, cell))).mean()
    worded = cells.columns[2 * letters > lengths]
    columns = sorted(worded if len(worded) else cells.columns, key=lambda name: lengths[name] > _LONG)
    records = (", ".join(cell for cell in row if cell) for row in cells[columns].to_numpy())
    return [record.lower() if record.isupper() else record for record in records]


def plain_recipe(tables: LinkSet, embedder: Embedder | None = None) -> pd.DataFrame:
    """With an `embedder`, the cosine of each table's centred vectors counts half."""
    frames = as_frame(tables.left), as_frame(tables.right)
    left, right = map(texts_of, frames)
    tfidf = TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 3), sublinear_tf=True, dtype=np.float32)
    grams = tfidf.fit_transform(map(anyascii, left + right))
    scores = (grams[: len(left)] @ grams[len(left) :].T).toarray()
    if embedder:
        sides = map(
            unit_length, embedder.vectors(*([text or "-" for text in side] for side in (left, right)))
        )
        of_left, of_right = (unit_length(vectors - vectors.mean(axis=0)) for vectors in sides)
        scores = (scores + (of_left @ of_right.T).clip(0)) / 2

    count = min(_NEAREST, *scores.shape)
    is_near = scores >= np.partition(scores, -count, axis=0)[-count]
    is_near |= scores >= np.partition(scores, -count, axis=1)[:, -count, None]
    matches = bgm_bench.match(csr_array(scores * is_near), threshold="auto", relation=tables.relation)
    ids = (frame["id"].to_numpy() for frame in frames)
    return pd.DataFrame(
        {side: of_side[matches[side]] for side, of_side in zip(("left", "right"), ids, strict=True)}
    )
