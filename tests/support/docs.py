"""The examples in the docs, to be run as they are written."""

import re
import types

from tests.support.stack import ROOT


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def module_of(source):
    module = types.ModuleType("example")
    exec(source, module.__dict__)
    return module
