"""One offline page on which to check the matches. Users' text reaches it as data, never as markup."""

from bgm_bench.linking.review.page import write_review

__all__ = ["write_review"]
