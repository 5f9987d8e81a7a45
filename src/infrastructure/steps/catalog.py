"""Every step that a runbook of this app may use."""

from ...application.agents.agents import App
from ...application.runbooks.asking_steps import ASKING_STEPS
from ...application.runbooks.step_tools import Catalog
from .commands import COMMAND_STEPS
from .http_request import HTTP_STEP
from .transfer import TRANSFER_STEP


def catalog_of(app: App) -> Catalog:
    return Catalog.of(app, [*COMMAND_STEPS, HTTP_STEP, TRANSFER_STEP, *ASKING_STEPS])
