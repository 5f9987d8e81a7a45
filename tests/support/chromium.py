"""Finds a Chromium for the browser tests. Run as a program, it installs one if there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")

# Keeps the browser from calling home.
ARGUMENTS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
MISSING = "There is no Chromium. `make test` installs one; or set CHROMIUM to the path of yours."


def find(playwright):
    own = playwright.chromium.executable_path
    candidates = [os.environ.get("CHROMIUM"), *map(shutil.which, _NAMES), own]
    return next((path for path in candidates if path and Path(path).exists()), None)


def _installers():
    # Not on Ubuntu, whose package is only a pointer to a snap.
    release = Path("/etc/os-release")
    if os.geteuid() == 0 and release.exists() and "\nID=debian" in release.read_text():
        install = ["apt-get", "install", "-qq", "--yes", "--no-install-recommends", "chromium"]
        return [["apt-get", "update", "-qq"], install]
    return [[sys.executable, "-m", "playwright", "install", "chromium"]]


if __name__ == "__main__":
    with sync_playwright() as playwright:
        is_missing = find(playwright) is None
    for command in _installers() if is_missing else []:
        # A failure is left to the browser tests to report, so that the others still run.
        subprocess.run(command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})
