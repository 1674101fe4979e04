"""Open the course, or with --test run its tests. The first run installs what it needs into .venv.

python start.py [FOLDER] [--update] [--no-browser] [--port N]
python start.py --test [pytest's arguments]
python start.py --extras   (for teachers: installs what the book, the slides and the app need)

--update brings newer notebooks into FOLDER, and moves yours, with your work, to a dated folder there.
If there is a folder wheels/ beside this file, the installation uses it and no network.
"""

from __future__ import annotations

import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

WINDOWS = os.name == "nt"
ROOT = Path(__file__).resolve().parent
# Windows allows a path 259 characters, and the deepest installed file adds 156 to the environment's.
LONGEST_HOME = 100

# What pip's output says, and the likely remedy. The first that fits is given.
REMEDIES = {
    r"No space left|not enough space": "The disk is full. The course needs about 1 GB while it is installed.",
    r"Long Path|WinError 206|name too long": "A path is too long. Move this folder higher up the disk.",
    r"ProxyError|407 Proxy": "A proxy is in the way. Ask for its address, and set HTTPS_PROXY to it.",
    r"CERTIFICATE_VERIFY_FAILED|SSLError": "Your network inspects secure connections. Ask for its "
    "certificate, and set PIP_CERT to that file.",
    r"NewConnectionError|NameResolution|ConnectTimeout|ReadTimeout|Connection (reset|refused|broken)": (
        "The network cannot be reached. If it needs a proxy, set HTTPS_PROXY. To install with no network, "
        "see docs/teaching.md."
    ),
    r"Permission denied|Access is denied|WinError 32": "A file is locked, or not yours to write. Close the "
    "course if it is open, or move this folder to one of your own.",
    r"ensurepip is not|No module named '?(venv|ensurepip)": "This Python cannot make an environment. On "
    "Debian and Ubuntu, install the package python3-venv.",
    r"(?s)in links:[^\n]* wheels\n.*(No matching distribution|ResolutionImpossible)": (
        "wheels/ was filled for another release, system or Python. Fill it again (see docs/teaching.md), or "
        "delete it to use the network."
    ),
    r"Requires-Python|requires a different Python|No matching distribution|ResolutionImpossible|"
    r"Failed (to build|building)|subprocess-exited-with-error": "A package does not exist for this Python, "
    "which may be too old or too new. Install a 64-bit Python from 3.12 to 3.15, delete {home}, and use it.",
}
# The beginnings of pip's lines at which a stage starts.
STAGES = {
    "Collecting": "  Fetching the packages ...",
    "Installing collected": "  Unpacking them, which takes longest ...",
}


def home_for(root: Path, *, windows: bool) -> Path:
    """.venv, or on Windows a short path if that would be too deep, as it can be under OneDrive."""
    beside = root / ".venv"
    if not windows or len(str(beside)) <= LONGEST_HOME or any(beside.glob("*.installed")):
        return beside
    return Path.home() / ".mathelp" / hashlib.sha256(os.fsencode(root)).hexdigest()[:8]


HOME = home_for(ROOT, windows=WINDOWS)
PYTHON = HOME / ("Scripts/python.exe" if WINDOWS else "bin/python")


def quietly(*command: str | Path) -> str:
    """Run a command, and show only its stages. What it wrote is returned if it failed."""
    stages, lines = dict(STAGES), []
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as child:
        for line in child.stdout or ():
            lines.append(line)
            for beginning in [beginning for beginning in stages if line.startswith(beginning)]:
                print(stages.pop(beginning), flush=True)
    return f"{''.join(lines)}(exit status {child.returncode})" if child.returncode else ""


def succeeds(code: str) -> bool:
    return PYTHON.exists() and subprocess.call([PYTHON, "-c", code], stderr=subprocess.DEVNULL) == 0


def forget_unfinished_packages() -> None:
    """pip takes a package as installed once its .dist-info exists, and writes INSTALLER there at the end."""
    for pattern in ("Lib/site-packages/*.dist-info", "lib/*/site-packages/*.dist-info"):
        for record in HOME.glob(pattern):
            if not (record / "INSTALLER").exists():
                shutil.rmtree(record)


def spell_path_in_ascii() -> None:
    """pip notes this folder in UTF-8, which Python 3.11 on Windows misreads if a name has an accent."""
    for note in HOME.glob("Lib/site-packages/*mathelp*.pth"):
        if not note.read_bytes().isascii():
            note.write_text(f"import sys; sys.path.append({str(ROOT)!a})\n", encoding="utf-8")


def explain(output: str) -> str:
    remedy = next((text for signs, text in REMEDIES.items() if re.search(signs, output)), "")
    last_lines = "\n".join(f"  | {line[:300]}" for line in output.splitlines()[-25:])
    log = HOME / "installation.log"
    try:
        log.write_text(output, encoding="utf-8")
    except OSError:
        return f"{last_lines}\n{remedy.format(home=HOME)}"
    return f"{last_lines}\nAll of this output is in {log}\n{remedy.format(home=HOME)}".rstrip()


def install(target: str) -> None:
    """Install `target`, unless that was done already for these versions and this folder."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    state = hashlib.sha256(wanted + os.fsencode(ROOT)).hexdigest()
    stamp = HOME / f"mathelp{target[1:]}.installed"
    spell_path_in_ascii()
    if stamp.exists() and stamp.read_text(encoding="utf-8") == state and succeeds("import pip"):
        return

    offline = ["--no-index", "--find-links", "wheels"] if (ROOT / "wheels").is_dir() else []
    if HOME.parent != ROOT:
        print("This folder's path is too long for Windows to install into, so a shorter one is used.")
    print(f"Installing into {HOME}, from {'wheels/' if offline else 'the network'}.")
    print("Allow a few minutes. If it is interrupted, start again and it goes on.", flush=True)

    forget_unfinished_packages()
    failure = ""
    if not succeeds("import importlib.metadata, pip; importlib.metadata.version('pip')"):
        stamp.unlink(missing_ok=True)
        failure = quietly(sys.executable, "-m", "venv", *["--clear"] * (not PYTHON.exists()), HOME)
    pip = ["-u", "-m", "pip", "install", "--disable-pip-version-check", "--no-input", "-c", "constraints.txt"]
    failure = failure or quietly(PYTHON, *pip, *offline, "-e", target)
    spell_path_in_ascii()

    if not failure:
        stamp.write_text(state, encoding="utf-8")
        print("  Done.", flush=True)
    elif stamp.exists():
        print(f"The update failed:\n{explain(failure)}\nGoing on with what was installed before.", flush=True)
    else:
        sys.exit(f"The installation failed:\n{explain(failure)}")


def run(command: list[str], folder: Path) -> int:
    os.chdir(folder)
    line = [str(PYTHON), "-m", *command]
    if not WINDOWS:
        os.execv(PYTHON, line)
    with subprocess.Popen(line) as child:  # Ctrl+C reaches the child as well, so wait while it shuts down
        while child.returncode is None:
            try:
                child.wait()
            except KeyboardInterrupt:
                continue
    return child.returncode


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an old Python meets first
        sys.exit(
            f"mathelp needs Python 3.11 or later, and this is {sys.version.split()[0]}. Install a newer one, "
            "and run this with it: for example, py -3.13 start.py."
        )
    if isinstance(sys.stdout, io.TextIOWrapper):  # a folder's name may not fit the console's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    if {"-h", "--help"} & set(arguments):
        print(__doc__)
        return 0
    if "--test" in arguments:
        arguments.remove("--test")
        install(".[test]")
        return run(["pytest", "-n", "auto", "--maxprocesses", "4", *arguments], ROOT)
    if "--extras" in arguments:
        install(".[app,book]")
        print(f"The extras are installed. The command is {PYTHON.with_name('mathelp')}")
        return 0
    install(".")
    return run(["mathelp", "start", *arguments], Path.cwd())


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nStopped. Start again to go on from here.")
