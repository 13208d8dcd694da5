"""The layout's rules, and the ways of installing."""

import ast
import importlib
import importlib.util
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from outside import REPOSITORY, tool

MAY_IMPORT = {"decoders": {"devices", "traces"}, "devices": set(), "traces": set()}


def imported(path):
    package = ".".join(["busemu", *path.relative_to(REPOSITORY).parts[:-1]])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_one_way(folder):
    names = [name for path in (REPOSITORY / folder).rglob("*.py") for name in imported(path)]
    ours = {name.split(".")[1] for name in names if name.startswith("busemu.")}
    assert ours == {folder} | MAY_IMPORT[folder]


@pytest.mark.parametrize(
    "module",
    ["", ".adapters", ".decoders", ".devices", ".faults", ".strategies", ".testing", ".traces"],
)
def test_every_public_name_exists_and_is_documented(module):
    module = importlib.import_module(f"busemu{module}")
    manual = "".join(page.read_text("utf-8") for page in REPOSITORY.glob("docs/**/*.md"))
    assert [
        name for name in module.__all__ if name not in manual or not hasattr(module, name)
    ] == []


def test_decoding_a_sigrok_file_loads_no_slow_library():
    command = [sys.executable, "-X", "importtime", "-m", "busemu", "decode", "-f", "wire"]
    done = subprocess.run(
        [*command, REPOSITORY / "examples/captures/backlight.sr"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert loaded & {"numpy", "pandas", "rich", "construct", "hypothesis"} == {"numpy"}
    assert loaded & {"busemu.devices.chip", "busemu.decoders.annotation.annotator"} == set()


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, arguments)], check=True)


def decodes_from(folder):
    """With only this copy of busemu in reach, beside the installed dependencies."""
    shutil.copy(REPOSITORY / "examples/captures/backlight.sr", folder)
    program = (
        "import busemu.cli, busemu.traces, os\n"
        "assert busemu.traces.__file__.startswith(os.environ['PYTHONPATH'])\n"
        "busemu.cli.main()"
    )
    command = [
        sys.executable,
        "-c",
        program,
        "decode",
        "backlight.sr",
        "-d",
        "lm3509",
        "-f",
        "html",
    ]
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return done.stdout.lower().startswith(b"<!doctype html>")


@pytest.fixture
def repository():
    if not (REPOSITORY / ".git").exists():
        pytest.skip("this is no git checkout")
    tool("git")
    return REPOSITORY


def test_a_git_install(repository, tmp_path):
    pip("install", "--no-deps", "--target", tmp_path / "site", f"git+{repository.as_uri()}")
    assert decodes_from(tmp_path)


def test_a_wheel_built_without_symlinks_has_one_top_level_name(repository, tmp_path):
    clone = ["git", "clone", "--quiet", "--config", "core.symlinks=false"]
    subprocess.run([*clone, repository, tmp_path / "source"], check=True)
    pip("wheel", "--no-deps", "--wheel-dir", tmp_path, tmp_path / "source")
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        assert {name.partition("/")[0].partition("-")[0] for name in wheel.namelist()} == {"busemu"}
        wheel.extractall(tmp_path / "site")
    assert decodes_from(tmp_path)
