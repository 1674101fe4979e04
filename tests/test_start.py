"""start.py, with a stand-in for the environment's Python that plays pip's part."""

import os
import site
import sys
from pathlib import Path

import pytest

import start

STAND_IN = """
import pathlib, sys
if "install" in sys.argv:
    with open("calls", "a", encoding="utf-8") as calls:
        print(sys.argv[-1] + " offline" * ("--no-index" in sys.argv), file=calls)
    print(*(f"Collecting package{i}" for i in range(100)), "Installing collected packages: all", sep="\\n")
    sys.exit(pathlib.Path("fault").read_text(encoding="utf-8") or 0)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in {
        "pyproject.toml": "1",
        "constraints.txt": "1",
        "fault": "",
        "pip.py": STAND_IN,
    }.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    (tmp_path / ".venv").mkdir()
    quietly = start.quietly
    monkeypatch.setattr(start, "ROOT", tmp_path)
    monkeypatch.setattr(start, "HOME", tmp_path / ".venv")
    monkeypatch.setattr(start, "succeeds", lambda code: True)
    monkeypatch.setattr(start, "quietly", lambda _, *rest: quietly(sys.executable, "pip.py", *rest))
    return tmp_path


def fail_with(folder, text):
    (folder / "fault").write_text(text, encoding="utf-8")


def calls(folder):
    return (folder / "calls").read_text(encoding="utf-8").splitlines()


def test_it_installs_once_and_again_only_when_the_pins_change(folder, capsys):
    fail_with(folder, "ERROR")
    with pytest.raises(SystemExit, match="installation failed"):
        start.install(".")
    fail_with(folder, "")
    for target in (".", ".", ".[test]", ".[test]", "."):
        start.install(target)
    assert calls(folder) == [".", ".", ".[test]"]

    (folder / "constraints.txt").write_text("2", encoding="utf-8")
    fail_with(folder, "ERROR")  # an update without a network must not lock the learner out
    start.install(".")
    assert len(calls(folder)) == 4 and "Going on with what was installed" in capsys.readouterr().out

    (folder / "wheels").mkdir()
    start.install(".")
    assert calls(folder)[-1] == ". offline"


def test_the_extras_are_installed_and_nothing_is_opened(folder, capsys):
    assert start.main(["--extras"]) == 0
    assert calls(folder) == [".[app,book]"] and "The command is" in capsys.readouterr().out


def test_a_folder_with_accents_is_found_whatever_the_code_page(folder, monkeypatch):
    root = folder / "Łódź é"
    root.mkdir()
    for name in ("pyproject.toml", "constraints.txt"):
        (root / name).touch()
    note = folder / ".venv/Lib/site-packages/_mathelp.pth"
    note.parent.mkdir(parents=True)

    def pip(*command):
        note.write_text(str(root), encoding="utf-8")
        return ""

    monkeypatch.setattr(start, "ROOT", root)
    monkeypatch.setattr(start, "quietly", pip)
    monkeypatch.setattr(sys, "path", [])
    for _ in ("after installing", "after pip was run by hand"):
        start.install(".")
        site.addsitedir(str(note.parent))
        assert note.read_bytes().isascii() and sys.path.pop() == str(root)
        pip()


def test_a_first_start_is_a_few_lines(folder, capsys):
    start.install(".")
    shown = capsys.readouterr().out
    assert len(shown.splitlines()) == 5 and "Fetching" in shown and "package1" not in shown


@pytest.mark.parametrize(
    ("complaint", "remedy"),
    [
        ("broken by 'ProxyError('Cannot connect to proxy.', NewConnectionError(", "A proxy is in the way"),
        ("broken by 'NewConnectionError(\nERROR: No matching distribution found", "cannot be reached"),
        ("SSLError(SSLCertVerificationError(1, '[SSL: CERTIFICATE_VERIFY_FAILED]", "PIP_CERT"),
        ("ERROR: Package 'numpy' requires a different Python: 3.11.0 not in '>=3.12'", "too old"),
        ("Looking in links: other, wheels\nERROR: No matching distribution found for numpy", "Fill it again"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
    ],
)
def test_a_failure_shows_pips_last_words_and_a_remedy(folder, complaint, remedy):
    fail_with(folder, complaint)
    with pytest.raises(SystemExit, match=remedy) as failure:
        start.install(".")
    assert complaint.splitlines()[-1] in str(failure.value) and "package1\n" not in str(failure.value)
    assert "package1\n" in (folder / ".venv" / "installation.log").read_text(encoding="utf-8")


def test_a_package_that_was_cut_short_is_installed_again(folder):
    packages = folder / ".venv" / ("Lib" if os.name == "nt" else "lib/python3") / "site-packages"
    for name, file in {"whole-1.dist-info": "INSTALLER", "half-1.dist-info": "METADATA"}.items():
        (packages / name).mkdir(parents=True)
        (packages / name / file).touch()
    start.install(".")
    assert [path.name for path in packages.iterdir()] == ["whole-1.dist-info"]


def test_on_windows_a_deep_folder_gets_its_environment_somewhere_short(tmp_path):
    deep, other = (tmp_path / ("OneDrive - Institute" * 5) / name for name in ("a", "b"))
    assert start.home_for(deep, windows=False) == deep / ".venv"
    assert start.home_for(Path("C:/course"), windows=True) == Path("C:/course/.venv")
    short = start.home_for(deep, windows=True)
    assert short.parents[1] == Path.home() and short != start.home_for(other, windows=True)

    (deep / ".venv").mkdir(parents=True)  # one that works stays in use
    (deep / ".venv" / "mathelp.installed").touch()
    assert start.home_for(deep, windows=True) == deep / ".venv"
