"""Finds a Chromium for the browser tests, and installs one if the machine has none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")

# Keeps the browser from calling home.
ARGUMENTS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def find_or_install(playwrights_own):
    """`playwrights_own` is where `playwright install` would put it."""

    def find():
        candidates = [os.environ.get("CHROMIUM"), *map(shutil.which, _NAMES), playwrights_own]
        return next((path for path in candidates if path and Path(path).exists()), None)

    for command in _installers():
        if not find():
            subprocess.run(command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})
    assert find(), "No Chromium could be installed. Install one, or set CHROMIUM to its path."
    return find()


def _installers():
    # Not on Ubuntu, whose package is only a pointer to a snap.
    release = Path("/etc/os-release")
    if os.geteuid() == 0 and release.exists() and "\nID=debian" in release.read_text():
        yield ["apt-get", "update", "-qq"]
        yield ["apt-get", "install", "-qq", "--yes", "--no-install-recommends", "chromium"]
    yield [sys.executable, "-m", "playwright", "install", "chromium"]
