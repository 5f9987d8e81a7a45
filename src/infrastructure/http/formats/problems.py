"""Errors as RFC 9457 problem documents."""

import logging
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import Response

from ....domain.errors import (
    Conflict,
    FieldError,
    FileTooLarge,
    Forbidden,
    InvalidInput,
    NotFound,
    OverLimit,
    SaysoError,
    Unauthenticated,
    Unavailable,
    UnsupportedFile,
)
from ....domain.requests import RequestConflict, RequestView
from ....domain.runs import ConcurrencyKeyHeld

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"


class BodyTooLarge(SaysoError):
    code = "body_too_large"


class NotJson(SaysoError):
    code = "unsupported_media_type"


_STATUSES: dict[type[SaysoError], int] = {
    Unauthenticated: 401,
    Forbidden: 403,
    NotFound: 404,
    Conflict: 409,
    BodyTooLarge: 413,
    FileTooLarge: 413,
    NotJson: 415,
    UnsupportedFile: 415,
    InvalidInput: 422,
    OverLimit: 429,
    Unavailable: 503,
}
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    503: {"Retry-After": "2"},
}


class Problem(BaseModel):
    type: str
    title: str
    status: int
    code: str = Field(description="Stable: branch on this.")
    detail: str
    errors: list[FieldError] | None = Field(None, description="For `invalid_input`.")
    request: RequestView | None = Field(None, description="For a 409: as it now stands.")
    run_id: str | None = Field(None, description="For a 409: the run that holds the key.")


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {s: {"description": HTTPStatus(s).phrase, "content": content} for s in statuses}


def problem_of(error: Exception) -> Problem:
    if isinstance(error, RequestValidationError):
        error = InvalidInput(*map(_field_error, error.errors()[:20]))
    if isinstance(error, HTTPException):
        return _problem(error.status_code, HTTPStatus(error.status_code).name.lower(), error.detail)
    status = next((s for kind, s in _STATUSES.items() if isinstance(error, kind)), None)
    if status is None or not isinstance(error, SaysoError):
        return _problem(500, "internal_error", "Something went wrong. The log has the cause.")
    problem = _problem(status, error.code, str(error))
    if isinstance(error, InvalidInput):
        problem.errors = list(error.errors)
    if isinstance(error, RequestConflict):
        problem.request = error.request
    if isinstance(error, ConcurrencyKeyHeld):
        problem.run_id = error.run_id
    if isinstance(error, Unavailable):
        log.warning("%s (%r)", error, error.__cause__)
    return problem


def answer_errors_with_problems(api: FastAPI) -> None:
    for kind in (*_STATUSES, RequestValidationError, HTTPException, Exception):
        api.add_exception_handler(kind, problem_response)


async def problem_response(connection: HTTPConnection, error: Exception) -> Response:
    problem = problem_of(error)
    headers = error.headers if isinstance(error, HTTPException) else _HEADERS.get(problem.status)
    if isinstance(error, OverLimit):
        headers = {"Retry-After": str(error.retry_seconds)}
    body = problem.model_dump_json(exclude={name for name, value in problem if value is None})
    return Response(body, problem.status, headers, MEDIA_TYPE)


def _problem(status: int, code: str, detail: str) -> Problem:
    title = HTTPStatus(status).phrase
    return Problem(type="about:blank", title=title, status=status, code=code, detail=detail)


def _field_error(item: dict[str, Any]) -> FieldError:
    # The first part says only where the field is: "body", "query", "path" or "header".
    path = item["loc"][1:] or item["loc"]
    return FieldError(field=".".join(map(str, path)), message=item["msg"])
