"""Uploading a conversation's files, and serving them so that a browser runs none."""

from collections.abc import AsyncGenerator
from urllib.parse import quote

from fastapi import Request, Response
from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from ....domain.attachments import Attachment, AttachmentView, StoredFile
from ....domain.errors import InvalidInput, UnsupportedFile
from ....domain.records import Name
from ..auth.guard import Caller, guarded_router, read_up_to
from ..formats.problems import documented
from ..services import Use
from .routes import Visible

router = guarded_router("/v1/conversations", "attachments")

# For the form's boundaries and headers.
_ENVELOPE_BYTES = 16_384
_BINARY = {"schema": {"type": "string", "format": "binary"}}
_FORM = {"type": "object", "properties": {"file": _BINARY["schema"]}, "required": ["file"]}
_OCTETS = "application/octet-stream"
_SERVED_AS = ("image/png", "image/jpeg", "image/gif", "image/webp", "application/pdf", "text/plain")


@router.post(
    "/{conversation_id}/attachments",
    status_code=201,
    responses=documented(404, 409, 413, 415),
    openapi_extra={
        "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}
    },
)
async def upload_attachment(
    conversation: Visible, request: Request, user: Caller, use: Use
) -> AttachmentView:
    """Takes one image, PDF or text file. A message then names its `id` in `attachments`."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise UnsupportedFile("Send the file in a form: `curl -F file=@PATH`.")
    uploads, limit = use.conversations.uploads, use.settings.max_attachment_bytes + _ENVELOPE_BYTES
    body = await read_up_to(request, limit, uploads.too_large())
    return await uploads.add(user, conversation.id, await _file_in(request, body))


@router.get(
    "/{conversation_id}/attachments/{attachment_id}",
    response_class=Response,
    responses={
        200: {"content": dict.fromkeys((*_SERVED_AS, _OCTETS), _BINARY)},
        **documented(404),
    },
)
async def download_attachment(conversation: Visible, attachment_id: Name, use: Use) -> Response:
    """Its bytes as they came. Only an image is shown in place; HTML and SVG come as plain text."""
    file = await use.conversations.uploads.get(conversation.id, attachment_id)
    disposition = "inline" if file.kind == "image" else "attachment"
    headers = {
        "Content-Type": _content_type(file),
        "Content-Disposition": f"{disposition}; filename*=UTF-8''{quote(file.name, safe='')}",
        "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'; sandbox",
        "Cross-Origin-Resource-Policy": "same-origin",
    }
    return Response(file.data, headers=headers)


def _content_type(file: StoredFile) -> str:
    """By its content. What its sender called it counts for nothing."""
    if file.kind == "text":
        return "text/plain; charset=utf-8" if file.charset == "utf-8" else _OCTETS
    return file.media_type if file.kind else _OCTETS


async def _file_in(request: Request, body: bytes) -> Attachment:
    async def chunks() -> AsyncGenerator[bytes]:
        yield body

    try:
        form = await MultiPartParser(request.headers, chunks(), max_files=1, max_fields=10).parse()
    except (MultiPartException, FormParserError, LookupError) as error:
        raise InvalidInput.at("body", f"is not a form with one file: {error}") from None
    try:
        for part in form.values():
            if isinstance(part, UploadFile):
                return Attachment(await part.read(), part.content_type, part.filename)
    finally:
        await form.close()
    raise InvalidInput.at("file", "is missing. Send it with its name: `curl -F file=@PATH`")
