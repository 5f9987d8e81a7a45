"""A provider's error in one form, whichever way its server wrapped it."""

import json
import re
from dataclasses import dataclass

from ...domain.records import JsonObject

# The status of an error in mid-stream is the stream's own 200, so its type or code has to tell.
_STATUS_OF_CODE = {
    401: r"authentication_error|invalid_api_key",
    402: r"billing_error",
    403: r"permission_error|accessdenied",
    404: r"not_found_error",
    413: r"request_too_large",
    429: r"rate_limit|throttling",
    400: r"invalid_|validation|badrequest|image|policy",
}


@dataclass
class Fault(Exception):
    status: int
    message: str
    # Its type and its codes, in lower case.
    codes: str = ""
    # The field of the request that it blames.
    param: str = ""
    retry_after: str | None = None

    @property
    def words(self) -> str:
        return f"{self.message} {self.param} {self.codes}".lower()


def fault_in(body: object, status: int = 200, retry_after: str | None = None) -> Fault:
    error = _error_in(body)
    details = error.get("details")
    inner = details.get("error_code") if isinstance(details, dict) else None
    codes = " ".join(str(c) for c in (error.get("type"), error.get("code"), inner) if c).lower()
    said = error.get("message") or error.get("Message") or error.get("detail") or error
    message = said if isinstance(said, str) else json.dumps(said, ensure_ascii=False)
    # OpenRouter keeps the words of the provider behind it here.
    if isinstance(metadata := error.get("metadata"), dict) and metadata.get("raw"):
        message += f": {metadata['raw']}"
    status = _status_of(codes) if status == 200 else status
    return Fault(status, message, codes, str(error.get("param") or ""), retry_after)


def _error_in(body: object) -> JsonObject:
    """Google sends a list, Ollama bare text, and Bedrock and Mistral no `error` at all."""
    if isinstance(body, list) and body:
        return _error_in(body[0])
    if not isinstance(body, dict):
        return {"message": str(body or "It gave no reason.")}
    inner = body.get("error")
    return _error_in(inner) if inner and not body.get("message") else body


def _status_of(codes: str) -> int:
    if number := re.search(r"\b[45]\d\d\b", codes):
        return int(number[0])
    return next((status for status, p in _STATUS_OF_CODE.items() if re.search(p, codes)), 500)
