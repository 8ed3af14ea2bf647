"""Between probabilities and log odds. SciPy has these, but importing it takes as long as a small linkage."""

import numpy as np
from numpy.typing import ArrayLike


def expit(log_odds: ArrayLike) -> np.ndarray:
    return np.exp(-np.logaddexp(0, np.negative(log_odds)))


def logit(probabilities: ArrayLike) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log(probabilities) - np.log1p(np.negative(probabilities))


def softmax(logs: np.ndarray) -> np.ndarray:
    return np.exp(logs - np.logaddexp.reduce(logs))
