"""Claude as Bedrock, Vertex and Foundry serve it: the same rules, behind each one's own door."""

import base64
import hashlib
import hmac
import json
import re
import struct
import zlib
from urllib.parse import quote

from starlette.responses import JSONResponse, StreamingResponse
from starlette.routing import Route

from tests.support.claude import API_KEY, ClaudeStandIn, Error, bad_request

AWS_KEY_ID, AWS_SECRET, AWS_REGION = "STANDINKEYID", "stand-in-aws-secret", "eu-west-1"
PROJECT, LOCATION = "stand-in-project", "europe-west1"

_GOOGLE_TOKEN = "stand-in-google-token"
_VERTEX = f"/vertex/projects/{PROJECT}/locations/{LOCATION}/publishers/anthropic/models"
_AWS_EXCEPTIONS = {
    "invalid_request_error": "validationException",
    "rate_limit_error": "throttlingException",
}


class CloudsStandIn(ClaudeStandIn):
    def __init__(self):
        super().__init__()
        self.asgi.router.routes[:] = [
            Route(path, handler, methods=["POST"])
            for path, handler in {
                "/bedrock/model/{model}/invoke-with-response-stream": self._bedrock,
                f"{_VERTEX}/{{model}}:streamRawPredict": self._vertex,
                "/google/token": self._google_token,
                "/foundry/anthropic/v1/messages": self._foundry,
            }.items()
        ]

    async def _bedrock(self, request):
        if not await _is_signed(request):
            return JSONResponse({"message": "The security token is invalid."}, 403)
        named = re.fullmatch(r"eu\.anthropic\.(.+)-v1:0", request.path_params["model"])
        body = await request.json()
        if not named or body.keys() & {"model", "stream"}:
            return JSONResponse({"message": "The provided model identifier is invalid."}, 400)
        answer = self._versioned(body | {"model": named[1]})
        if isinstance(answer, StreamingResponse):
            kind = "application/vnd.amazon.eventstream"
            return StreamingResponse(_frames(answer.body_iterator), media_type=kind)
        error = {"message": json.loads(answer.body)["error"]["message"]}
        waits = {name: value for name, value in answer.headers.items() if name == "retry-after"}
        return JSONResponse(error, answer.status_code, waits)

    async def _google_token(self, request):
        assert b"assertion=" in await request.body()
        return JSONResponse({"access_token": _GOOGLE_TOKEN, "expires_in": 3600})

    async def _vertex(self, request):
        body = await request.json()
        if request.headers.get("authorization") != f"Bearer {_GOOGLE_TOKEN}":
            return JSONResponse([{"error": {"code": 401, "message": "Unauthenticated."}}], 401)
        if "model" in body:
            return bad_request("model: Extra inputs are not permitted").response()
        return self._versioned(body | request.path_params)

    async def _foundry(self, request):
        if request.headers.get("x-api-key") != API_KEY:
            return Error(401, "Access denied due to invalid subscription key.").response()
        return self._answer(await request.json())

    def _versioned(self, body):
        if not body.pop("anthropic_version", None):
            return bad_request("anthropic_version: Field required").response()
        return self._answer(body)


async def _is_signed(request):
    """With a Bedrock key, or by Signature Version 4."""
    given = request.headers.get("authorization", "")
    signed = re.fullmatch(
        rf"AWS4-HMAC-SHA256 Credential={AWS_KEY_ID}/(\d+/{AWS_REGION}/bedrock/aws4_request), "
        r"SignedHeaders=(\S+), Signature=(\w+)",
        given,
    )
    if not signed:
        return given == f"Bearer {API_KEY}"
    scope, names, signature = signed.groups()
    headers = "".join(f"{name}:{request.headers[name]}\n" for name in names.split(";"))
    content = hashlib.sha256(await request.body()).hexdigest()
    canonical = "\n".join(["POST", quote(request.scope["raw_path"]), "", headers, names, content])
    digest = hashlib.sha256(canonical.encode()).hexdigest()
    claim = "\n".join(["AWS4-HMAC-SHA256", request.headers["x-amz-date"], scope, digest])
    key = f"AWS4{AWS_SECRET}".encode()
    for part in [*scope.split("/"), claim]:
        key = hmac.digest(key, part.encode(), "sha256")
    return key.hex() == signature


async def _frames(events):
    async for event in events:
        kind, data = re.fullmatch(r"event: (\w+)\ndata: (.*)\n\n", event).groups()
        if kind == "error":
            error = json.loads(data)["error"]
            name = _AWS_EXCEPTIONS.get(error["type"], "modelStreamErrorException")
            yield _frame("exception", name, {"message": error["message"]})
        else:
            frame = _frame("event", "chunk", {"bytes": base64.b64encode(data.encode()).decode()})
            # What is corrupt here fails its checksum.
            yield frame if data.endswith("}") else frame[:-4] + bytes(4)


def _frame(kind, name, payload):
    named = {":message-type": kind, f":{kind}-type": name, ":content-type": "application/json"}
    headers = b"".join(
        bytes([len(key)]) + key.encode() + struct.pack(">BH", 7, len(value)) + value.encode()
        for key, value in named.items()
    )
    body = headers + json.dumps(payload).encode()
    prelude = struct.pack(">II", len(body) + 16, len(headers))
    message = prelude + struct.pack(">I", zlib.crc32(prelude)) + body
    return message + struct.pack(">I", zlib.crc32(message))
