"""Runs the code and the commands of the README and of every page of the manual.

A page's blocks run in order in an empty folder. A block with a `title` is written to that file.
"""

import pkgutil
import re
import shlex
import sys
from pathlib import Path
from types import ModuleType

import pytest
from typer.testing import CliRunner

import twin
from twin.cli.app import COMMANDS, app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCES = ("twin", "solvers", "scenarios", "benchmarks", "tests", ".ci")
ON_WORKERS = "policies.md"
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text(encoding="utf-8")


def runnable(page):
    return [b for b in BLOCK.findall(text_of(page)) if b[1] or b[0] in ("python", "console")]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=name_of)
def test_examples_run(page, tmp_path, monkeypatch):
    run_examples(page.name, runnable(page), tmp_path, monkeypatch)


def run_examples(name, blocks, folder, monkeypatch):
    monkeypatch.chdir(folder)
    if name != ON_WORKERS:  # as on one core: workers take longer to start than these runs
        monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    script = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    for language, title, code in blocks:
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, name, "exec"), vars(script))
        else:
            for line in re.findall(r"^\$ (.*)$", code.replace("\\\n", " "), re.MULTILINE):
                program, *arguments = shlex.split(line, comments=True)
                done = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert (program, done.exit_code) == ("twin", 0), f"{line}\n{done.output}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)$", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_named_source_files_exist(page):
    """A page may shorten a path to its last parts, as in `core/problem.py`."""
    own = {"scenarios.py", "solvers/__pycache__"} | {title for _, title, _ in runnable(page)}
    inline = " ".join(re.findall(r"`([^`]+)`", BLOCK.sub("", text_of(page))))
    for word in set(inline.split()) - own:
        if word.partition("/")[0] in SOURCES and "/" in word:
            assert (ROOT / word).exists(), word
        elif word.endswith(".py"):
            assert any(any((ROOT / folder).rglob(word)) for folder in SOURCES), word


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_named_modules_and_members_exist(page):
    for name in re.findall(r"`((?:twin|solvers|scenarios)(?:\.\w+)+)", text_of(page)):
        if not name.endswith(".py"):
            assert pkgutil.resolve_name(name), name


def test_readme_lists_every_page():
    assert [name for name in map(name_of, PAGES[1:]) if name not in text_of(PAGES[0])] == []


def test_reference_covers_every_public_name_command_and_flag():
    api, commands = (
        text_of(ROOT / "docs/reference/api.md"),
        text_of(ROOT / "docs/reference/commands.md"),
    )
    assert [name for name in dir(twin) if not re.search(rf"`(twin\.)?{name}\b", api)] == []
    for command in COMMANDS:
        flags = re.findall(
            r"^ +(--[\w-]+)", CliRunner().invoke(app, [command, "-h"]).output, re.MULTILINE
        )
        assert [word for word in (f"twin {command}", *flags) if word not in commands] == []
