"""Debian's PostgreSQL, Redis and PgBouncer. Run as a program, it downloads their packages.

They are unpacked and never installed, so no service starts and the system stays as it is.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

_DOWNLOADS = Path(sys.prefix) / "debian-packages"


def _output(*command, cwd=None):
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | {"LC_ALL": "C"}, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{' '.join(map(str, command))} failed: {done.stderr}"
    return done.stdout


def download():
    if _DOWNLOADS.exists():
        return
    assert shutil.which("apt-get"), "These tests need Debian's packages, and so apt-get."
    if os.geteuid() == 0:
        _output("apt-get", "update", "-qq")
    [release] = set(re.findall(r"postgresql-(\d+)", _output("apt-cache", "depends", "postgresql")))
    wanted = [f"postgresql-{release}", f"postgresql-client-{release}"]
    wanted += ["pgbouncer", "redis-server", "redis-tools"]
    # The plan also names the libraries that this system lacks.
    plan = _output(
        "apt-get", "install", "--simulate", "--reinstall", "--no-install-recommends", *wanted
    )
    draft = Path(tempfile.mkdtemp(dir=sys.prefix))
    _output("apt-get", "download", *re.findall(r"^Inst (\S+)", plan, re.M), cwd=draft)
    draft.rename(_DOWNLOADS)


@contextmanager
def unpacked():
    """Gives the environment that finds the programs, in a place that any user can reach."""
    download()
    with tempfile.TemporaryDirectory(prefix="sayso-debian-") as folder:
        root = Path(folder)
        for package in _DOWNLOADS.glob("*.deb"):
            _output("dpkg-deb", "--extract", package, root)
        root.chmod(0o755)
        programs = [*root.glob("usr/lib/postgresql/*/bin"), root / "usr/bin", root / "usr/sbin"]
        yield {
            "PATH": os.pathsep.join([*map(str, programs), os.defpath]),
            "LD_LIBRARY_PATH": os.pathsep.join(map(str, root.glob("**/lib/*-linux-*"))),
            "LC_ALL": "C",
        }


if __name__ == "__main__":
    download()
