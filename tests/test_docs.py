"""The manual's examples run and print what it shows, and its links lead somewhere.

A page's `python`, `sh` and `console` blocks run in order, in a folder with copies of `data/` and
`workflows/`, unless the line above says `<!-- not run: REASON -->`. In shown output, `...` stands
for any text, and lines may be broken anywhere.
"""

import doctest
import logging
import re
import shlex
import shutil
from contextlib import redirect_stderr, redirect_stdout
from io import BytesIO, TextIOWrapper
from pathlib import Path
from typing import NamedTuple

import pytest

import cardfair
from benchmarks.first_use import FENCED
from pipeline._cli.main import main
from pipeline._cluster.connect import connect
from pipeline._driver import workers

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]
# Their shell commands are for developers: they run the test suite and the benchmarks.
PYTHON_ONLY = ("architecture.md", "benchmarks.md")
ELLIPSIS = re.compile(r"(?<![#.\[])\.\.\.")  # but not in the bar beside a load
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


class Command(NamedTuple):
    words: list[str]
    shown: str | None


def commands(language, block):
    block = block.replace("\\\n", "")
    if language == "console":
        steps = [step.split("\n", 1) for step in re.split(r"(?m)^\$ ", block)[1:]]
    else:
        steps = [(line, None) for line in block.splitlines()]
    return [Command(shlex.split(line, comments=True), shown) for line, shown in steps]


def output_of(words):
    """Both streams together, as a terminal has them."""
    if words[0] == "head":
        lines = Path(words[2]).read_text(encoding="utf-8").splitlines(keepends=True)
        return "".join(lines[: -int(words[1])])
    assert words[0] == "cardfair", f"cannot run {words[0]}: mark its block as not run"
    screen = TextIOWrapper(BytesIO(), "utf-8", write_through=True)
    log, notes = logging.getLogger("cardfair"), logging.StreamHandler(screen)
    notes.setLevel(logging.WARNING)
    log.addHandler(notes)
    try:
        with redirect_stdout(screen), redirect_stderr(screen):
            code = main(words[1:])
    finally:
        log.removeHandler(notes)
    printed = screen.buffer.getvalue().decode()
    assert code == 0, printed
    return printed


def matches(shown, printed):
    pieces = (re.escape(" ".join(piece.split())) for piece in ELLIPSIS.split(shown))
    return re.fullmatch(".*".join(pieces), " ".join(printed.split())) is not None


def run_examples(text, python_only=False):
    names = {"__name__": "example"}
    for skipped, language, block in FENCED.findall(text):
        if skipped or language not in ("python", *("sh", "bash", "console") * (not python_only)):
            continue
        assert not re.search("://|scheduler", block), "it may reach out: mark it as not run"
        if language == "python":
            exec(block, names)
            continue
        for words, shown in commands(language, block):
            printed = output_of(words)
            assert shown is None or matches(shown, printed), f"{shlex.join(words)}\n{printed}"


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Those within the repository, each as its file and its anchor."""
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def broken_links(page):
    return [
        f"{target.name}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


@pytest.fixture
def clone(tmp_path, monkeypatch, client):
    """A folder like a clone, in which every run uses the shared cluster."""
    for name in ("data", "workflows"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        workers, "connect", lambda cluster, _, *rest: connect(cluster, client, *rest)
    )
    monkeypatch.setattr("pipeline._cli.running.give_head_start", lambda *_: None)


@each_page
def test_the_examples_run(page, clone):
    run_examples(page.read_text(encoding="utf-8"), page.name in PYTHON_ONLY)


@each_page
def test_the_links_resolve(page):
    assert broken_links(page) == []


def test_the_readme_leads_to_every_page():
    assert set(ROOT.glob("docs/*.md")) <= {target for target, _ in links(ROOT / "README.md")}


def test_the_docstring_of_assign():
    [examples] = doctest.DocTestFinder().find(cardfair.assign, globs={"assign": cardfair.assign})
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


@pytest.mark.parametrize(
    "text",
    [
        "```python\nassert 1 == 2\n```",
        "```sh\ncardfair solve missing.csv --knapsacks 2\n```",
        "```console\n$ cardfair solve --sizes 1 --knapsacks 1\n... at least 2 ...\n```",
        "```console\n$ cardfair solve --sizes 1 --knapsacks 1\n```",
        "```python\n'memory://in'\n```",
    ],
)
def test_a_wrong_example_is_noticed(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(AssertionError):
        run_examples(text)


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# One `b`: c\n[x](#one-b-c) [x](a.md#two) [x](b.md)")
    assert broken_links(page) == ["a.md#two", "b.md#"]
