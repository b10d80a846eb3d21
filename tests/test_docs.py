"""Run the examples of the README and of the pages for users with data of their own."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import baselines
import slide
from slide._cli import build_parser, main

ROOT = Path(__file__).parents[1]
PAGES = [
    "docs/bayes.md",
    "README.md",
    *(f"docs/{name}.md" for name in ("tutorial", "data", "analyses", "python")),
]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\$ )?(?:\S*/)?slide ((?:fit|compare|sample|power) .*)", re.MULTILINE)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run_in_order(page, tmp_path, monkeypatch, capsys):
    """In the tutorial, a `text` block quotes what the examples before it print."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace, examples = {}, 0
    for language, code in BLOCK.findall(read(page)):
        if language == "python":
            exec(compile(code, page, "exec"), namespace)
            examples += 1
        elif language == "text" and page == "docs/tutorial.md":
            assert set(code.splitlines()) <= set(capsys.readouterr().out.splitlines())
        else:
            for command in COMMAND.findall(code.replace("\\\n", " ")):
                assert main(shlex.split(command, comments=True)) == 0, command
                examples += 1
    assert examples, f"{page} has no example"


@pytest.mark.parametrize("command", ["fit", "compare", "sample", "power"])
def test_every_flag_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([command, "--help"])
    flags = re.compile(r"(?<![\w-])--?[a-z][a-z-]*")
    usage = capsys.readouterr().out.partition("\n\n")[0]
    pages = " ".join(map(read, ROOT.glob("docs/*.md")))
    assert set(flags.findall(usage)) - {"-h"} <= set(flags.findall(pages))


def test_every_public_name_is_documented():
    listed = set(re.findall(r"`(\w+)`", read("docs/python.md")))
    assert {*slide.__all__, *baselines.__all__} <= listed


def test_the_claims_in_the_docs_are_the_published_ones():
    claims = pd.read_csv(ROOT / "results" / "published" / "claims.csv")
    verdict = re.compile(r"^\| (.+?) \|.*\| ((?:holds|does not|not? |unclear)[^|]*) \|$", re.M)
    published = list(zip(claims["claim"], claims["verdict"], strict=True))
    assert verdict.findall(read("docs/reproduction.md")) == published
    holds, fails = claims["verdict"].value_counts()[["holds", "does not hold"]]
    assert f"Of {len(claims)} claims" in read("README.md")
    assert f"{holds} hold and {fails} do not" in read("README.md")


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))])
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(path).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
