"""The review page, in a real browser."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest

from bgm_bench import link
from scripts.bench.people import generate_people

MARKUP = '</script><img src=x onerror="document.title=1"><!--'


@pytest.fixture
def page():
    names = (os.environ.get("BGM_TEST_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    if not (browser := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium or Chrome on the PATH, or in BGM_TEST_BROWSER")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=browser).new_context(offline=True).new_page()


def test_decisions_by_keyboard_and_mouse_come_back_as_known_pairs(page, tmp_path):
    left, right, _ = generate_people(80)
    left = left.assign(id=[f'=A{key},"' for key in left["id"]], **{MARKUP: MARKUP})
    before = link(left, right, review=tmp_path / "page.html")
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "blob:")) or faults.append(request.url)
    )
    page.goto((tmp_path / "page.html").as_uri())

    cards = page.locator("article")
    assert MARKUP in cards.first.inner_text() and not page.locator("img").count()
    assert page.locator("mark").count() and "cut" in page.locator("svg").text_content()
    doubts = [abs(float(text.split()[1]) - 0.5) for text in cards.locator(".head b").all_text_contents()]
    assert len(doubts) >= len(before) and all(np.diff(doubts) > -0.011)

    for key in "ynyku":
        page.keyboard.press(key)
    cards.last.get_by_role("button", name="Wrong").click()
    assert page.locator("#count").inner_text().startswith("3 of")
    with page.expect_download() as download:
        page.keyboard.press("s")
    download.value.save_as(tmp_path / "decisions.csv")
    assert not faults

    saved = pd.read_csv(tmp_path / "decisions.csv")
    assert saved["label"].tolist() == [1, 0, 0] and saved["left"].str.startswith("'=A").all()
    after = link(left, right, known=tmp_path / "decisions.csv")
    found = set(zip("'" + after["left"], after["right"], strict=True))
    assert [pair in found for pair in zip(saved["left"], saved["right"], strict=True)] == [True, False, False]
