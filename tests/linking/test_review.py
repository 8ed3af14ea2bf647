"""The review page, in a real browser."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from bgm_bench import dedupe, link
from scripts.bench.people import generate_people

MARKUP = '</script><img src=x onerror="document.title=1"><!--{{script}}'
EXAMPLES = Path(__file__).parents[2] / "examples"
MEMBERS, DONORS, TRUTH = (EXAMPLES / f"{name}.csv" for name in ("members", "donors", "members_truth"))
TRUE_PAIRS = set(pd.read_csv(TRUTH).itertuples(index=False, name=None))
TABS = "pairs", "groups", "spot", "weights", "summary"
QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("BGM_TEST_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("needs Chromium or Chrome on the PATH, or in BGM_TEST_BROWSER")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET.split())


@pytest.fixture
def new_tab(browser):
    """Any error in a script, breach of the page's policy or request fails the test."""
    context = browser.new_context(offline=True, permissions=["clipboard-read", "clipboard-write"])
    faults = []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on(
        "request", lambda request: request.url.startswith(("file:", "blob:")) or faults.append(request)
    )
    context.on("dialog", lambda dialog: dialog.accept())

    def open_tab(address="about:blank"):
        tab = context.new_page()
        tab.goto(address)
        return tab

    yield open_tab
    context.close()
    assert not faults


@pytest.fixture
def page(new_tab):
    return new_tab()


@pytest.fixture(scope="module")
def members_page(tmp_path_factory):
    path = tmp_path_factory.mktemp("review") / "page.html"
    link(MEMBERS, DONORS, review=path)
    return path.as_uri()


@pytest.fixture
def review(page, tmp_path):
    """Links, and opens the page."""

    def run(left=MEMBERS, right=DONORS, **options):
        matches = link(left, right, review=tmp_path / "page.html", **options)
        page.goto((tmp_path / "page.html").as_uri())
        return matches

    return run


def press(page, keys):
    for key in keys:
        page.keyboard.press(key)


def ids_on(card):
    return tuple(card.locator(f"thead .of-{side} .soft").first.text_content() for side in ("left", "right"))


def answer_truthfully(page, card, count):
    pairs = []
    for _ in range(count):
        pairs.append(ids_on(page.locator(card)))
        press(page, "y" if pairs[-1] in TRUE_PAIRS else "n")
    return pairs


def saved(page, path):
    with page.expect_download() as download:
        press(page, "s")
    assert download.value.suggested_filename == "decisions.csv"
    download.value.save_as(path)
    return list(pd.read_csv(path).itertuples(index=False, name=None))


def wait_for_count(page, text):
    page.locator(f"#count:text-is('{text}')").wait_for()


def percentages(page):
    return [
        float(figure) for figure in re.findall(r"([\d.]+)%(?! interval)", page.inner_text("#spot-figure"))
    ]


def wilson(right, total):
    return 100 * np.array(binomtest(right, total).proportion_ci(method="wilson"))


def weight_of(page, column, level):
    body = page.locator("#weights tbody", has=page.locator(f"th:text-is('{column}')"))
    text = (
        body.locator("tr", has=page.locator(f"td:text-is('{level}')")).locator(".number").first.text_content()
    )
    return float(text.replace("−", "-").lstrip("<>"))


def test_answers_on_the_page_improve_the_next_result(page, review, tmp_path):
    before = review(truth=TRUTH, ask=tmp_path / "questions.csv")
    weight_before = weight_of(page, "born", "differ")
    asked = answer_truthfully(page, "#pairs .current", 20)
    questions = pd.read_csv(tmp_path / "questions.csv")
    assert asked == list(zip(questions["left"], questions["right"], strict=True))
    first_round = saved(page, tmp_path / "first.csv")
    assert first_round == [(*pair, int(pair in TRUE_PAIRS)) for pair in asked]

    after = review(truth=TRUTH, known=tmp_path / "first.csv")
    assert before.attrs["quality"].precision < 0.8 and after.attrs["quality"].precision > 0.95
    assert after.attrs["quality"].recall > 0.95
    assert weight_of(page, "born", "differ") < weight_before - 2
    asked_next = answer_truthfully(page, "#pairs .current", 5)
    assert not set(asked) & set(asked_next)
    assert set(saved(page, tmp_path / "second.csv")) == {
        (*pair, int(pair in TRUE_PAIRS)) for pair in asked + asked_next
    }


def test_a_suspect_group_offers_the_option_that_mends_it(page, review):
    largest = review().attrs["groups"][0]
    page.get_by_role("button", name="See the group").click()
    assert page.locator("#groups .size").first.inner_text().startswith(f"{largest['pairs']} pairs differ in")
    advice = page.locator("#groups .warning")
    assert f"about {largest['precision_if_wrong']:.2f}" in advice.inner_text()
    advice.get_by_role("button", name="Copy").first.click()
    assert page.evaluate("navigator.clipboard.readText()") == "--same born"
    assert not set(answer_truthfully(page, "#groups .current", 4)) & TRUE_PAIRS

    assert review(same="born", truth=TRUTH).attrs["quality"].f1 > 0.98
    assert not page.locator("#groups .warning").count()


def test_the_spot_check_counts_only_its_own_draw_in_order(page, review, tmp_path):
    matches = review()
    press(page, "yyy3")
    assert not percentages(page)
    assert not re.search("(?i)probability|evidence|rival|estimated", page.inner_text("main"))
    drawn = answer_truthfully(page, "#spot article", 30)
    assert len(set(drawn) & set(zip(matches["left"], matches["right"], strict=True))) == 30
    right = len(set(drawn) & TRUE_PAIRS)
    assert percentages(page) == pytest.approx([100 * right / 30, *wilson(right, 30)], abs=0.051)

    press(page, "jjj?")  # There is no way past a pair but to answer it.
    undecided = [100 * right / 31, wilson(right, 31)[0], wilson(right + 1, 31)[1]]
    assert percentages(page) == pytest.approx(undecided, abs=0.051)
    page.locator("#spot-report button").click()
    sentence = page.evaluate("navigator.clipboard.readText()")
    assert f"31 of the {len(matches)} links between members.csv and donors.csv, {right} were" in sentence
    assert "1 undecided link counted as wrong" in sentence

    page.reload()
    press(page, "3")
    assert percentages(page) == pytest.approx(undecided, abs=0.051)
    assert {(*pair, int(pair in TRUE_PAIRS)) for pair in drawn} <= set(saved(page, tmp_path / "saved.csv"))
    press(page, "k" * 21 + "u")
    right = len(set(drawn[:10]) & TRUE_PAIRS)
    assert percentages(page) == pytest.approx([100 * right / 10, *wilson(right, 10)], abs=0.051)
    assert "20 later answers" in page.inner_text("#spot-note")


def test_checking_every_kept_pair_leaves_no_interval(page, review):
    n_kept = len(review(EXAMPLES / "shop.csv", EXAMPLES / "catalog.csv"))
    press(page, "3n" + "y" * (n_kept - 1))
    assert percentages(page) == pytest.approx([100 - 100 / n_kept], abs=0.051)
    assert page.inner_text("#spot-report").startswith(f"Of all {n_kept} links")


def test_decisions_by_keyboard_and_mouse_come_back_as_known_pairs(page, review, tmp_path):
    left, right, _ = generate_people(80)
    left = left.assign(id=[f'=A{key},"' for key in left["id"]], **{MARKUP: MARKUP})
    right.to_csv(tmp_path / "<img src=x>.csv", index=False)
    review(left, tmp_path / "<img src=x>.csv")
    cards = page.locator("#pairs article")
    assert MARKUP in cards.first.inner_text() and "<img src=x>.csv" in cards.first.inner_text()
    assert page.locator("mark").count() and "cut" in page.locator("svg").text_content()
    titles = cards.locator(".head b").all_text_contents()[20:]
    assert titles and all(np.diff([abs(float(title.split()[1]) - 0.5) for title in titles]) > -0.011)

    press(page, "ynyku")
    cards.nth(30).get_by_role("button", name="No, different").click()
    press(page, "jyu")
    assert page.inner_text("#count") == "3 answers, not saved"
    decisions = saved(page, tmp_path / "decisions.csv")
    assert page.inner_text("#count") == "3 answers" and not page.locator("img").count()
    assert [label for *_, label in decisions] == [1, 0, 0] and decisions[0][0].startswith("'=A")
    after = link(left, right, known=tmp_path / "decisions.csv")
    found = set(zip("'" + after["left"], after["right"], strict=True))
    assert [decision[:2] in found for decision in decisions] == [True, False, False]


def test_choosing_the_rival_answers_both_pairs(page, review, tmp_path):
    review()
    card = page.locator("#pairs article", has=page.locator("[data-verdict=rival]")).first
    pair, rival = ids_on(card), card.locator("thead .rivals .soft").text_content()
    card.get_by_role("button", name="No, the rival matches").click()
    instead = (rival, pair[1]) if rival.startswith("M") else (pair[0], rival)
    assert saved(page, tmp_path / "both.csv") == [(*pair, 0), (*instead, 1)]
    card.get_by_role("button", name="Yes, the same").click()
    assert saved(page, tmp_path / "one.csv") == [(*pair, 1)]


def test_two_tabs_keep_each_others_answers(new_tab, members_page, tmp_path):
    first, second = new_tab(members_page), new_tab(members_page)
    asked = answer_truthfully(first, "#pairs .current", 20)
    wait_for_count(second, "20 answers, not saved")
    asked += answer_truthfully(second, "#pairs .current", 1)
    wait_for_count(first, "21 answers, not saved")
    assert saved(first, tmp_path / "saved.csv") == [(*pair, int(pair in TRUE_PAIRS)) for pair in asked]
    wait_for_count(second, "21 answers")

    press(first, "3yy?")
    press(second, "3")
    second.get_by_text("Pair 4 of").wait_for()
    press(second, "n")
    first.get_by_text("2 of 4 correct").wait_for()
    assert "2 of 4 correct" in new_tab(members_page).text_content("#spot-figure")


def test_a_tab_that_has_not_heard_of_the_others_answers_keeps_them_too(new_tab, members_page, tmp_path):
    first, second = new_tab(members_page), new_tab(members_page)
    second.evaluate("removeEventListener('storage', catchUp)")
    press(first, "yyy")
    press(second, "jjjn")
    wait_for_count(first, "4 answers, not saved")
    assert [label for *_, label in saved(new_tab(members_page), tmp_path / "saved.csv")] == [1, 1, 1, 0]


def test_answers_that_an_older_page_stored_are_kept(new_tab, members_page, tmp_path):
    page = new_tab(members_page)
    pairs = [ids_on(page.locator("#pairs article").nth(place)) for place in range(3)]
    page.evaluate(
        """pairs => {
            const labels = pairs.map(ids => [JSON.stringify(ids), {label: 0, source: JSON.stringify(ids)}]);
            localStorage[data.key] = JSON.stringify({labels, spotVerdicts: ["unsure"], isSaved: false});
        }""",
        pairs[:2],
    )
    page.reload()
    assert page.inner_text("#count") == "2 answers, not saved" and "0 of 1" in page.text_content(
        "#spot-figure"
    )
    press(page, "ykku")
    page.reload()
    assert saved(page, tmp_path / "saved.csv") == [(*pairs[0], 0), (*pairs[2], 1)]


@pytest.mark.parametrize(
    "refusal",
    [
        "Storage.prototype.setItem = () => { throw new Error('full'); }",
        "Object.defineProperty(window, 'localStorage', {get() { throw new Error('forbidden'); }})",
    ],
    ids=["full", "forbidden"],
)
def test_without_storage_the_page_says_so_and_still_saves(page, members_page, tmp_path, refusal):
    page.add_init_script(refusal)
    page.goto(members_page)
    press(page, "ynyu")
    assert page.inner_text("#count") == "2 answers, not saved, and the browser cannot store them"
    assert [label for *_, label in saved(page, tmp_path / "saved.csv")] == [1, 0]


def test_a_held_key_or_a_double_click_acts_once(new_tab, members_page):
    def hold(key):
        for _ in range(5):
            page.keyboard.down(key)
        page.keyboard.up(key)

    page = new_tab(members_page)
    for key in "ynyuj":
        hold(key)
    assert page.inner_text("#count") == "2 answers, not saved"
    assert page.inner_text("#pairs .current .head b") == "Question 8 of 20"
    press(page, "3")
    hold("?")
    page.locator("#spot").get_by_role("button", name="Yes, the same").dblclick()
    hold("Enter")
    assert "2 of 3 correct" in page.inner_text("#spot-figure")


def test_the_stored_answers_can_be_cleared_for_this_page_or_the_others(page, new_tab, review, members_page):
    review(EXAMPLES / "shop.csv", EXAMPLES / "catalog.csv")
    press(page, "y")
    page.evaluate("localStorage.setItem('0'.repeat(32), 'of another program')")
    first, second = new_tab(members_page), new_tab(members_page)
    press(first, "yn3??")
    second.locator("#spot-figure", has_text="0 of 2").wait_for(state="attached")
    second.get_by_role("button", name="Clear stored answers").click()
    wait_for_count(first, "0 answers")
    assert not percentages(first) and not first.locator("[aria-pressed=true]").count()
    page.reload()
    assert page.inner_text("#count") == "1 answer, not saved"

    press(second, "5")
    second.get_by_role("button", name="other review pages").click()
    wait_for_count(page, "0 answers")
    assert second.evaluate("Object.values(localStorage)") == ["of another program"]


def test_only_what_differs_to_the_linker_is_marked(page, review):
    left, right = pd.read_csv(MEMBERS), pd.read_csv(DONORS)
    members = right["id"].map({donor: member for member, donor in TRUE_PAIRS}).fillna(right["id"])
    of_left, of_right = (ids.str[1:].astype(int) for ids in (left["id"], members))
    left["party"] = np.array(["DEM", "REP", "GRN"])[of_left % 3]
    right["party"] = np.array(["Democrat", "Republican", "Green"])[of_right % 3]
    left["ward"], right["ward"] = (of_left % 9 + 1).map("{:02}".format), (of_right % 9 + 1).astype(str)
    left["club"], right["club"] = (
        "Große Halle " + of_left.astype(str),
        "Grosse Halle Ost " + of_right.astype(str),
    )
    right["born"] = pd.to_datetime(right["born"]).dt.strftime("%d %B %Y")
    review(left, right)
    assert page.locator("#pairs .rivals mark", has_text=re.compile("Democrat|DEM")).count()
    press(page, "3")
    card, n_matches = page.locator("#spot article"), 0
    for _ in range(25):
        marks = card.evaluate(
            """card => Object.fromEntries([...card.querySelectorAll("tbody tr")].map(row =>
                [row.cells[0].textContent, [...row.querySelectorAll("mark")].map(m => m.textContent)]))"""
        )
        if ids_on(card) in TRUE_PAIRS:
            n_matches += 1
            assert not (marks["party"] or marks["ward"] or marks["born"]) and marks["club"] == ["Ost"]
        else:
            assert marks["born"] or marks["first"]
        press(page, "?")
    assert n_matches


def test_the_page_names_files_and_copies_but_no_folder(page, review, tmp_path):
    shop, catalog = (pd.read_csv(EXAMPLES / name) for name in ("shop.csv", "catalog.csv"))
    paths = [tmp_path / folder / "list.csv" for folder in ("secret-a", "secret-b")]
    for path, table in zip(paths, (pd.concat([shop, shop[:1].assign(id="twin")]), catalog), strict=True):
        path.parent.mkdir()
        table.to_csv(path, index=False)
    review(*paths)
    assert "secret" not in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "list.csv (left): 2 records are identical" in page.text_content("#warnings")
    heads = page.locator("#pairs thead .of-left", has_text="twin").first.inner_text()
    assert heads.splitlines() == ["list.csv (left)", "s1", "Identical: twin"]


def test_every_tab_works_without_a_kept_pair(page, review):
    left = pd.DataFrame({"name": ["aaa bbb", "ccc ddd"], "note": ["eee", "fff"]})
    right = pd.DataFrame({"name": ["www xxx", "yyy zzz"], "note": ["uuu", "vvv"]})
    assert review(left, right).empty
    for number, tab in enumerate(TABS, 1):
        press(page, f"{number}jkyr?u")
        assert page.locator(f"#{tab}").is_visible() and "NaN" not in page.inner_text("body")
    assert "No pair was kept" in page.text_content("#spot")


def test_no_tab_is_wider_than_a_phone(page, review):
    page.set_viewport_size({"width": 360, "height": 700})
    review()
    for number in range(1, len(TABS) + 1):
        press(page, f"{number}y")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_page_of_one_table_is_about_its_duplicates(page, tmp_path):
    dedupe(EXAMPLES / "customers.csv", review=tmp_path / "page.html")
    page.goto((tmp_path / "page.html").as_uri())
    assert page.inner_text("h1") == "Duplicates in customers.csv" and "Ada Quilon" in page.inner_text("body")
