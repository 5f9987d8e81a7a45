"""An identity provider's key set, and the tokens that it signs."""

import time

import jwt
from cryptography.hazmat.primitives.asymmetric import ec
from fastapi import FastAPI, Response


def jwk(key, **members):
    kind = "ES256" if isinstance(key, ec.EllipticCurvePrivateKey) else "RS256"
    found = jwt.get_algorithm_by_name(kind).to_jwk(key.public_key(), True)
    found.pop("key_ops", None)
    return found | members


class Provider:
    def __init__(self):
        self.keys = {"first": ec.generate_private_key(ec.SECP256R1())}
        # Served in place of the keys.
        self.document = None
        self.is_up, self.fetches = True, 0
        self.asgi = FastAPI()
        self.asgi.get("/keys")(self._published)

    async def _published(self):
        self.fetches += 1
        keys = [jwk(key, kid=kid) for kid, key in self.keys.items()]
        return self.document or {"keys": keys} if self.is_up else Response(status_code=500)

    def token(self, kid="first", key=None, algorithm="ES256", header=None, **claims):
        usual = {
            "iss": "idp",
            "aud": "sayso",
            "sub": "fred",
            "org": "acme",
            "exp": time.time() + 600,
        }
        given = {name: value for name, value in (usual | claims).items() if value is not None}
        signer = None if algorithm == "none" else key or self.keys[kid]
        return jwt.encode(given, signer, algorithm, ({"kid": kid} if kid else {}) | (header or {}))
