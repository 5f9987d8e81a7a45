"""What clients send, over REST and over the WebSocket alike."""

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from ....application.requests.batches import MAX_BATCH
from ....domain.answers import Action, Answer, AnswerText
from ....domain.attachments import MAX_FILES_PER_MESSAGE
from ....domain.conversations import DEFAULT_PROJECT, OnBusy
from ....domain.records import JsonObject, Name
from ....domain.titles import MAX_TITLE_CHARS

MAX_MESSAGE_CHARS = 200_000


class Body(BaseModel):
    # A misspelt field must not pass for one that was left out.
    model_config = ConfigDict(extra="forbid")


class NewConversation(Body):
    agent: Name
    project: Name | None = Field(None, description=f"`{DEFAULT_PROJECT}` if left out.")
    webhook_url: str | None = Field(None, description="Also gets its webhooks, if it is allowed.")


class NewTitle(Body):
    title: str = Field(max_length=MAX_TITLE_CHARS, description="It is put on one line.")


class NewMessage(Body):
    attachments: list[Name] = Field(
        [], max_length=MAX_FILES_PER_MESSAGE, description="Ids of this conversation's files."
    )
    text: str = Field(
        "",
        max_length=MAX_MESSAGE_CHARS,
        validate_default=True,
        description="It may be left out only if there are attachments.",
    )
    on_busy: OnBusy = "queue"

    @field_validator("text")
    @classmethod
    def _not_blank(cls, text: str, info: ValidationInfo) -> str:
        # Attachments that were refused are missing here, and have an error of their own.
        if not text.strip() and info.data.get("attachments") == []:
            raise ValueError("must not be blank")
        return text


class Respond(Body):
    request_id: Name
    # Documented as the four shapes, but checked against its request, for errors that fit it.
    response: JsonObject
    metadata: JsonObject | None = Field(None, description="Kept with the request, in the clear.")
    revision: int | None = Field(
        None,
        ge=1,
        description="The one you saw. After an edit, an allow must name it or the arguments.",
    )

    @field_validator("response", mode="before", json_schema_input_type=Answer)
    @classmethod
    def _as_sent(cls, response: object) -> object:
        return response


class Shown(Body):
    request_id: Name
    revision: int | None = Field(None, ge=1, description="The one you saw.")


class RespondToBatch(Body):
    action: Action
    reason: AnswerText | None = None
    requests: list[Shown] = Field(min_length=1, max_length=MAX_BATCH)


class CancelRequest(Body):
    request_id: Name
    reason: AnswerText | None = None
