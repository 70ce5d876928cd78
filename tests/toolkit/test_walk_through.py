"""The walk-through's commands and code run as printed, and print what it shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from cpmp_toolkit.cli import cli

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/getting-started.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_commands_print_what_the_page_shows():
    pytest.importorskip("xlsxwriter")
    printed = "".join(path.read_text(encoding="utf-8") for path in Path("examples").glob("*.csv"))
    for command in blocks("sh"):
        run = CliRunner().invoke(cli, shlex.split(command, comments=True)[1:])
        assert run.exit_code == (3 if "# exit code 3" in command else 0), run.output
        printed += run.stdout
    shown = [line.removeprefix("...") for block in blocks("text") for line in block.splitlines()]
    assert [line for line in shown if line not in printed] == []


def test_the_code_gives_the_same_plan(capsys):
    (code,) = blocks("python")
    exec(code, {})
    assert "20,031,699.20" in capsys.readouterr().out
