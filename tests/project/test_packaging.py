"""The wheel, built from a clean copy of the tree and run outside the checkout."""

import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support.stack import ROOT


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    made_here = shutil.ignore_patterns(
        ".*", "build", "dist", "*.egg-info", "__pycache__", "node_modules", "static"
    )
    shutil.copytree(ROOT, folder / "source", ignore=made_here)
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "./source"]
    subprocess.run(build, cwd=folder, check=True)
    [wheel] = folder.glob("sayso-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


@pytest.mark.timeout(400)
def test_the_wheel_holds_every_module(unpacked):
    def modules(package):
        return {path.relative_to(package) for path in package.rglob("*.py")}

    assert modules(unpacked / "sayso") == modules(ROOT / "src")
    assert (unpacked / "sayso/py.typed").exists()


@pytest.mark.timeout(400)
async def test_the_wheel_runs_the_demo_and_serves_the_web_app(unpacked, dev):
    program = "import sayso.infrastructure.cli.main as m; print(m.__file__); m.main()"
    await dev.start(command=[sys.executable, "-c", program], PYTHONPATH=str(unpacked))

    assert str(unpacked) in dev.output
    page = (await dev.client().get("/")).text
    assert (await dev.client().get(re.search(r'src="(.*?)"', page)[1])).status_code == 200
    await (await dev.client().start("Show the services", agent="ops")).finished()
