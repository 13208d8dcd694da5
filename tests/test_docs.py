"""Runs the examples in the README and the docs.

A `console` block holds commands and what they print, where `...` stands for anything. A page's
`python` blocks run in order as one program. A block that follows `<!-- file: NAME -->` is saved
under that name, for later blocks to use.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from outside import REPOSITORY, tool

from busemu.decoders.checks.codes import CAUSES
from busemu.faults import KINDS

PAGES = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: str(p.relative_to(REPOSITORY)))


def run(command, folder):
    tools = ["umockdev-run", "i2cget"] if "busemu run" in command else []
    path = [Path(sys.executable).parent, *(Path(tool(name)).parent for name in tools)]
    environment = {"PATH": os.pathsep.join([*map(str, path), os.environ["PATH"]])}
    environment |= {"PYTHONIOENCODING": "utf-8", "COLUMNS": "100", "HOME": str(folder)}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    return subprocess.run(command, shell=True, cwd=folder, env=environment, **options)


@each_page
def test_the_examples_do_what_the_page_says(page, tmp_path):
    shutil.copytree(REPOSITORY / "examples", tmp_path / "examples")
    program = ""
    for name, language, text in BLOCK.findall(page.read_text("utf-8")):
        if name:
            (tmp_path / name).write_text(text, "utf-8")
        elif language == "python":
            program += text
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                printed = run(command, tmp_path).stdout
                assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), (
                    printed
                )
    (tmp_path / "page.py").write_text(program, "utf-8")
    done = run("python page.py", tmp_path)
    assert done.returncode == 0, done.stdout


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def listed(page):
    text = (REPOSITORY / "docs" / page).read_text("utf-8")
    return set(re.findall(r"^\| `([\w-]+)` \|", text, re.MULTILINE))


def test_every_finding_code_is_listed_with_its_cause():
    sources = [*REPOSITORY.glob("decoders/**/*.py"), *REPOSITORY.glob("devices/**/*.py")]
    code = "".join(path.read_text("utf-8") for path in sources)
    raised = set(re.findall(r'(?:Finding|report)\(\s*"([\w-]+)"', code))
    assert len(raised) > 20
    assert raised <= set(CAUSES) == listed("findings.md")
    page = (REPOSITORY / "docs/findings.md").read_text("utf-8")
    assert [cause for cause in CAUSES.values() if f"| {cause} |" not in page] == []


def test_the_architecture_page_names_files_that_exist():
    page = (REPOSITORY / "docs/architecture.md").read_text("utf-8")
    paths = re.findall(r"`(\w+/[\w/]+\.py)`", page)
    assert len(paths) > 5
    assert [path for path in paths if not (REPOSITORY / path).exists()] == []


def test_every_fault_is_listed():
    assert listed("fuzzing.md") >= set(KINDS)
