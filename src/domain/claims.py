"""Why a claim is refused. Each refusal carries the request that its caller should look at."""

from . import outcomes
from .requests import Request, RequestConflict


class StillPending(RequestConflict):
    code = "still_pending"

    def __init__(self, request: Request) -> None:
        super().__init__("This request has not been answered yet.", request)


class NotAllowed(RequestConflict):
    code = "not_allowed"

    def __init__(self, request: Request) -> None:
        if request.type != "permission":
            why = f"A {request.type} has nothing to claim. Its answer is its `response`."
        elif request.is_denied:
            why = outcomes.denial(request)
        else:
            why = outcomes.unanswered(request, effect="").text
        super().__init__(why.strip(), request)


class AlreadyClaimed(RequestConflict):
    code = "already_claimed"

    def __init__(self, request: Request) -> None:
        super().__init__("This allow has already been claimed.", request)


class Lapsed(RequestConflict):
    code = "lapsed"

    def __init__(self, request: Request) -> None:
        why = request.lapsed_because
        super().__init__(f"This allow has lapsed. {why or 'Its call was cancelled.'}", request)


class AskedAgain(RequestConflict):
    """It carries the new request."""

    code = "asked_again"

    def __init__(self, again: Request) -> None:
        super().__init__(f"{again.asked_again_because} It is asked again as {again.id}.", again)
