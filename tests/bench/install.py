"""Gets what the benchmark needs: Python packages, Debian packages and a release build."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

from options import ROOT

REQUIREMENTS = Path(__file__).with_name("requirements.txt")


def enter_venv() -> None:
    """Starts this program again inside its virtual environment, making that first if need be."""
    home = ROOT / "target/bench-venv"
    if Path(sys.prefix).resolve() == home.resolve():
        return
    python, installed = home / "bin/python", home / REQUIREMENTS.name
    if not installed.exists() or installed.read_text() != REQUIREMENTS.read_text():
        venv.create(home, with_pip=True, clear=True)
        pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([python, *pip, "-r", REQUIREMENTS], check=True)
        shutil.copy(REQUIREMENTS, installed)
    os.execv(python, [str(python), *sys.argv])


def debian_package(name: str) -> None:
    if not shutil.which("apt-get"):
        sys.exit(f"error: install what Debian calls {name}, or leave out what needs it")
    apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
    subprocess.run([*apt, "update"], check=True, stdout=sys.stderr)
    install = ["install", "--yes", "--no-install-recommends", name]
    subprocess.run([*apt, *install], check=True, stdout=sys.stderr)


def release_build() -> Path:
    build = ["cargo", "build", "--release", "--message-format=json-render-diagnostics"]
    messages = subprocess.run(build, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    built = (json.loads(line).get("executable") for line in messages.splitlines())
    return Path(next(filter(None, built)))
