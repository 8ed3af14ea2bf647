"""The examples of the README and the manual, run as they stand."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
FIGURE = re.compile(r"(?<![\w.])(\d+(?:,\d{3}(?![\d.]))*(?:\.\d+)?)")
needs_make = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def shell(tmp_path):
    """Runs a command in a folder like a set-up clone, and returns all that it prints."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "bin").symlink_to(Path(sys.executable).parent)

    def run(command):
        environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        done = subprocess.run(
            f"{command} 2>&1", shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout
        return done.stdout

    return run


def recipe(command):
    """The last line that make would run."""
    environment = {"PATH": os.environ["PATH"]}
    lines = subprocess.check_output(f"{command} --dry-run", shell=True, cwd=ROOT, env=environment, text=True)
    return lines.splitlines()[-1]


def pattern(shown):
    """A line of dots stands for any lines, and dots within a line for any text. Each figure is a group."""
    escaped = FIGURE.pattern.join(map(re.escape, FIGURE.split(shown)[::2]))
    escaped = re.sub("(?m)^" + re.escape(re.escape("...\n")), lambda _: r"(?:.*\n)*", escaped)
    return escaped.replace(re.escape("..."), ".*")


def agrees(shown, printed, is_estimated):
    """Last digits depend on the processor, and the linker's estimates on the tuning of its model."""
    found = re.fullmatch(pattern(shown), printed)
    if not found:
        return False
    for expected, actual in zip(FIGURE.findall(shown), found.groups(), strict=True):
        size = float(expected.replace(",", ""))
        if is_estimated:
            slack = 0.04 if "." in expected else 0.1 * size
        else:
            slack = 0.005 if len(expected.partition(".")[2]) >= 4 else 0
        if abs(float(actual.replace(",", "")) - size) > slack:
            return False
    return True


def test_shown_output_may_differ_only_a_little():
    shown = "Kept 320 in 7,460 pairs, such as ... at 0.75.\n...\nM12 is last.\n"
    printed = "Kept 317 in 7,501 pairs, such as a and b at 0.77.\nMore.\nM12 is last.\n"
    assert agrees(shown, printed, True) and not agrees(shown, printed, False)
    for right, wrong in [("317", "240"), ("0.77", "0.99"), ("Kept", "Lost"), ("M12", "M13")]:
        assert not agrees(shown, printed.replace(right, wrong), True)


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(f"docs/{name}.md" for name in ("tutorial-link", "dedupe", "meaning", "matching", "python")),
    ],
)
def test_examples_run_and_print_what_they_show(shell, tmp_path, page, request):
    if page == "docs/meaning.md":
        request.getfixturevalue("multilingual")
    commands = [
        example.partition("\n") for block in blocks(page, "console") for example in block.split("$ ")[1:]
    ]
    programs = blocks(page, "python")
    assert commands or programs
    for command, _, shown in commands:
        if not command.startswith("make study"):  # It downloads. The next test has its offline form.
            printed = re.sub(r"(?m)^(Linking: |Embedding |Waiting for ).*\n", "", shell(command))
            assert agrees(shown, printed, "bgm link" in command or "bgm dedupe" in command), printed
    if programs:
        (tmp_path / "example.py").write_text("\n".join(programs))
        shell("python example.py")


def test_the_tutorials_tables_are_what_their_script_generates(shell, tmp_path):
    shell("python examples/make_members.py .")
    for name in ("members.csv", "donors.csv", "members_truth.csv"):
        assert (tmp_path / name).read_text() == (ROOT / "examples" / name).read_text()


@needs_make
def test_the_tutorial_puts_an_own_algorithm_into_the_diagram(shell, tmp_path):
    """In its offline form, on the sample, and with a few of the graphs."""
    page = "docs/tutorial-study.md"
    (tmp_path / "my_matchers.py").write_text(blocks(page, "python")[0])
    (tmp_path / "mine.toml").write_text(blocks(page, "toml")[0].replace("quick", "demo"))
    make_study, second = (block.strip().replace("quick", "demo") for block in blocks(page, "sh"))
    first = recipe(make_study)
    assert first.replace(" --models", "") == recipe("make demo")
    for command in (first, second):
        report = Path(shell(f"{command} -g 'all.char3-*'").rpartition("The report is at ")[2].strip())
    assert "sample" in report.read_text(encoding="utf-8")
    assert (report.parent / "figures" / "nemenyi_f1.png").exists()
    assert "greedy" in (report.parent / "tables" / "mean_ranks.md").read_text(encoding="utf-8")
    f1 = pd.read_csv(report.parent / "best.csv").pivot(index="graph", columns="algorithm", values="f1")
    assert f1["greedy"].equals(f1["UMC"])


@needs_make
@pytest.mark.parametrize("target", ["study", "download", "graphs", "sweep", "report"])
def test_make_passes_its_variables_on(target):
    assert recipe(f"make {target} CONFIG=quick JOBS=3 ARGS='-d D1'").endswith(
        '--config "quick" --jobs 3 -d D1'
    )


@needs_make
def test_a_dry_run_installs_nothing_heavy(tmp_path):
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    whole, dry = (
        subprocess.check_output(["make", "-n", "study", f"ARGS={args}"], cwd=tmp_path, text=True)
        for args in ("", "--dry-run")
    )
    assert "torch" in whole and "torch" not in dry


@needs_make
def test_make_recovers_from_a_venv_without_pip(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", ".venv"], cwd=tmp_path, check=True)
    failed = subprocess.run(
        ["make", ".venv/pip", "PYTHON=false"], cwd=tmp_path, capture_output=True, text=True
    )
    assert failed.returncode and "python3-venv" in failed.stderr
    subprocess.run(["make", ".venv/pip", f"PYTHON={sys.executable}"], cwd=tmp_path, check=True)
    assert (tmp_path / ".venv" / "bin" / "pip").exists()


@pytest.mark.parametrize(
    "page",
    sorted(
        page
        for folder in (".", "docs", "examples", "results/measured")
        for page in (ROOT / folder).glob("*.md")
    ),
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]
