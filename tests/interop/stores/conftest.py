import tempfile
from pathlib import Path

import pytest

from tests.interop.stores.servers import Debian
from tests.support.debian import unpacked


@pytest.fixture(scope="session")
def debian_programs():
    with unpacked() as environment:
        yield environment


@pytest.fixture
def debian(debian_programs, stack):
    """Its servers stop after the stack's API and worker."""
    folder = stack.cleanup.enter_context(tempfile.TemporaryDirectory(prefix="sayso-servers-"))
    return Debian(debian_programs, Path(folder), stack.cleanup)
