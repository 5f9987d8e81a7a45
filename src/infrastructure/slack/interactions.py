"""Turns a click or a submitted modal into an answer, whether it came by HTTP or Socket Mode."""

import logging
from collections.abc import Mapping
from urllib.parse import parse_qs

from slack_sdk.signature import SignatureVerifier

from ...application.requests.requests import Requests
from ...application.timeouts import within
from ...domain.errors import (
    Forbidden,
    InvalidInput,
    NotFound,
    SaysoError,
    Unauthenticated,
    Unavailable,
)
from ...domain.records import JsonObject
from ...domain.requests import AlreadySettled, Request
from ...domain.text import parse_json
from ...domain.users import Actor
from ..settings import Settings
from . import blocks, modals
from .cards import Target, link_to, was_shown_whole
from .client import FAILURES, Failure, web_client
from .store import SlackStore

log = logging.getLogger(__name__)

# Slack allows three, including the network's share.
_ACKNOWLEDGE_SECONDS = 2
_STILL_SAVING = "Sayso is slow to confirm this. Send it again: it will count only once."


class SlackInteractions:
    def __init__(self, settings: Settings, store: SlackStore, requests: Requests) -> None:
        if not (settings.slack_signing_secret or settings.slack_app_token):
            log.warning("Slack's buttons need SAYSO_SLACK_APP_TOKEN or SAYSO_SLACK_SIGNING_SECRET.")
        self._settings = settings
        self._slack = web_client(settings)
        self._store = store
        self._requests = requests

    async def from_http(self, body: bytes, headers: Mapping[str, str]) -> JsonObject | None:
        assert self._settings.slack_signing_secret
        verifier = SignatureVerifier(self._settings.slack_signing_secret.get_secret_value())
        try:
            is_from_slack = verifier.is_valid_request(body, headers)
        except OverflowError:
            is_from_slack = False
        if not is_from_slack:
            raise Unauthenticated("The Slack signature is wrong, or over five minutes old.")
        # Slack's check of the certificate has no payload.
        [payload, *_] = parse_qs(body.decode()).get("payload", ["{}"])
        return await self.acknowledgement(parse_json(payload))

    async def acknowledgement(self, payload: JsonObject) -> JsonObject | None:
        """Comes after the commit when that is quick, and in time when it is not."""
        try:
            if payload.get("type") == "block_actions":
                await within(_ACKNOWLEDGE_SECONDS, self._on_click(payload))
            elif payload.get("type") == "view_submission":
                slow = modals.kept_open(payload["view"], _STILL_SAVING)
                return await within(_ACKNOWLEDGE_SECONDS, self._on_submit(payload), slow)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise InvalidInput.at("payload", "is not from one of Sayso's cards") from error
        return None

    async def _on_click(self, payload: JsonObject) -> None:
        action = payload["actions"][0]
        verb = action["action_id"].partition(":")[0]
        if verb not in ("approve", "deny", "choose", "write"):
            return
        target = Target.parse(action.get("selected_option", action)["value"])
        try:
            actor, request = await self._admitted(payload, target)
            if verb == "write":
                await self._open_modal(payload, request)
                return
            if verb != "deny":
                self._refuse_if_hidden(request, action["action_id"])
            if verb == "choose":
                response = modals.chosen_response(request, [target.option])
            else:
                response = {"action": "allow" if verb == "approve" else "deny"}
            await self._requests.respond(actor, request.id, response, revision=target.revision)
        except SaysoError as error:
            await self._tell_privately(payload, _explained(error))
        except FAILURES as error:
            log.warning("A Slack modal could not be opened: %s", Failure.of(error).code)
            await self._tell_privately(payload, "The form could not be opened. Try again.")

    async def _on_submit(self, payload: JsonObject) -> JsonObject | None:
        view = payload["view"]
        target = Target.parse(view["private_metadata"])
        try:
            actor, request = await self._admitted(payload, target)
            values = view["state"]["values"]
            if modals.selected_positions(values):
                self._refuse_if_hidden(request)
            response = modals.submitted_response(request, values)
            await self._requests.respond(actor, request.id, response, revision=target.revision)
        except SaysoError as error:
            return modals.kept_open(view, _explained(error))
        return None

    async def _open_modal(self, payload: JsonObject, request: Request) -> None:
        if not request.is_pending:
            raise AlreadySettled(request)
        view = modals.modal(request, link_to(request, self._settings.base_url))
        if not any(block["type"] == "input" for block in view["blocks"]):
            self._refuse_if_hidden(request)
        await self._slack.views_open(trigger_id=payload["trigger_id"], view=view)

    def _refuse_if_hidden(self, request: Request, action_id: str = "") -> None:
        if request.is_pending and not was_shown_whole(request, action_id):
            link = link_to(request, self._settings.base_url)
            raise Forbidden(f"This card does not show all of the request. Answer it at {link}")

    async def _admitted(self, payload: JsonObject, target: Target) -> tuple[Actor, Request]:
        slack_id = payload["user"]["id"]
        user = await self._store.user_by_slack_id(slack_id, target.request_id)
        if user is None:
            raise Forbidden(
                "Your Slack account is not linked to a Sayso user. An admin can link it: "
                f"sayso users update NAME --slack-id {slack_id}"
            )
        if user.disabled:
            raise Forbidden("Your Sayso user has been disabled.")
        try:
            request = await self._requests.get(user, target.request_id)
        except NotFound:
            raise Forbidden("You are not one of this request's approvers.") from None
        if refusal := request.refusal_of(user):
            raise Forbidden(refusal)
        return user.through("slack"), request

    async def _tell_privately(self, payload: JsonObject, message: str) -> None:
        try:
            await self._slack.chat_postEphemeral(
                channel=payload["channel"]["id"],
                user=payload["user"]["id"],
                text=blocks.escaped(message),
            )
        except FAILURES as error:
            log.warning("A private reply could not be sent to Slack: %s", Failure.of(error).code)


def _explained(error: SaysoError) -> str:
    if isinstance(error, Unavailable):
        return "Sayso could not confirm your answer. Try again: it will count only once."
    return error.errors[0].message if isinstance(error, InvalidInput) else str(error)
