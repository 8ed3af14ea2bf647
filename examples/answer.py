"""Stands in for the tutorial's reader: fills in a CSV file of questions from members_truth.csv."""

import sys
from pathlib import Path

import pandas as pd

truth = pd.read_csv(Path(__file__).with_name("members_truth.csv"))
true_pairs = set(zip(truth["left"], truth["right"], strict=True))
questions = pd.read_csv(sys.argv[1])
questions["label"] = [
    int(pair in true_pairs) for pair in zip(questions["left"], questions["right"], strict=True)
]
questions.to_csv(sys.argv[1], index=False)
print(f"Answered {len(questions)} questions.")
