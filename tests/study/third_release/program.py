"""A user's program for release 0.3, on which it runs as it stands. Start it in a copy of this folder.

It uses what that release added to the one before. Mend the package, and never this.
"""

from pathlib import Path

import pandas as pd

import bgm_bench

TABLES, IDS = ("members.csv", "donors.csv"), ("number", "id")

if __name__ == "__main__":
    matches = bgm_bench.link(
        *TABLES,
        id=IDS,
        header=(True, None),
        same={"name": "name"},
        with_copies=True,
        ask=True,
        jobs=1,
        memory=4_000_000_000,
        scheduler=None,
        workdir=".",
    )
    assert list(matches) == ["left", "right", "probability", "left_copies", "right_copies"]
    assert list(pd.DataFrame(matches.attrs["questions"]))[:3] == ["left", "right", "label"]
    assert matches.attrs["ambiguous"] >= 0

    answered = bgm_bench.link(
        *TABLES, id=IDS, known=["answers.xlsx", "answers.csv"], ask="more.csv", truth="truth.csv"
    )
    assert Path("more.csv").exists() and answered.attrs["quality"].f1 > 0.8
    assert all(
        list(group) == ["columns", "pairs", "suspect", "precision_if_wrong"]
        for group in answered.attrs["groups"]
    )
    found = set(zip(answered["left"], answered["right"], strict=True))
    answers = pd.read_excel("answers.xlsx", dtype=str)
    assert all(
        ((left, right) in found) == (label == "1") for left, right, label in answers.iloc[:, :3].to_numpy()
    )

    Path("scores.csv").write_text("a,x,0.9\nb,y,0.7\n")
    assert len(bgm_bench.match("scores.csv", header=False)) == 2

    print("All is as in release 0.3.")
