"""A strict stand-in for a push service, and for the browsers behind it."""

import base64
import json
import os
import time
from collections import deque

import http_ece
import jwt
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

from tests.support.client import ok
from tests.support.waiting import until

OWN = "/v1/me/notifications"
# What Firefox on Android can be sent.
MOST_BYTES = 2800


def encoded(raw):
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


class Subscriber:
    def __init__(self, endpoint, server_key):
        self.key, self.auth = ec.generate_private_key(ec.SECP256R1()), os.urandom(16)
        point = self.key.public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
        keys = {"p256dh": encoded(point), "auth": encoded(self.auth)}
        self.subscription = {"endpoint": endpoint, "expirationTime": None, "keys": keys}
        self.server_key = server_key
        # Statuses for the next tries.
        self.refusals = deque()
        self.received = []

    async def message(self, number=1):
        await until(lambda: len(self.received) >= number)
        return self.received[number - 1]


class PushService:
    def __init__(self):
        self.asgi = Starlette(routes=[Route("/{number:int}", self._receive, methods=["POST"])])
        self.subscribers = []

    def subscriber(self, server_key):
        self.subscribers.append(Subscriber(f"{self.url}/{len(self.subscribers)}", server_key))
        return self.subscribers[-1]

    async def subscribe(self, client):
        subscriber = self.subscriber(ok(await client.get(OWN))["push_key"])
        added = await client.post(f"{OWN}/browsers", json=subscriber.subscription)
        subscriber.id = ok(added, 201)["id"]
        return subscriber

    async def _receive(self, request):
        to, body = self.subscribers[request.path_params["number"]], await request.body()
        if to.refusals:
            return Response(status_code=to.refusals.popleft(), headers={"Location": "/0"})
        token, _, key = request.headers["authorization"].removeprefix("vapid t=").partition(", k=")
        point = base64.urlsafe_b64decode(f"{key}==")
        signer = ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
        claims = jwt.decode(token, signer, ["ES256"], audience=self.url)
        if key != to.server_key or claims["exp"] > time.time() + 24 * 3600:
            return Response(status_code=403)
        seconds = int(request.headers["ttl"])
        if len(body) > MOST_BYTES or seconds < 1:
            return Response(status_code=400)
        shown = json.loads(http_ece.decrypt(body, private_key=to.key, auth_secret=to.auth))
        to.received.append(shown | {"ttl": seconds})
        return Response(status_code=201)
