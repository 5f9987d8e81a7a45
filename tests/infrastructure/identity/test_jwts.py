"""Tokens and key sets in the shapes that real identity providers give them."""

import re
import time

import pytest
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from sayso import ConfigurationError
from sayso.domain.errors import Unauthenticated, Unavailable
from sayso.infrastructure.identity.jwt_verifier import JwtVerifier
from sayso.infrastructure.identity.key_set import published_keys
from tests.support.docs import blocks
from tests.support.identity import Provider, jwk
from tests.support.loopback import served
from tests.support.settings import serverless

RSA, OTHER_RSA = (rsa.generate_private_key(65537, 2048) for _ in range(2))
OVERAGE = {"_claim_names": {"groups": "src1"}, "_claim_sources": {"src1": {"endpoint": "…"}}}


@pytest.fixture(scope="module")
async def _served_provider():
    provider = Provider()
    async with served(provider.asgi) as url:
        provider.url = f"{url}/keys"
        yield provider


@pytest.fixture
def provider(_served_provider, monkeypatch):
    monkeypatch.setattr("sayso.infrastructure.identity.key_set._REST_SECONDS", 0)
    _served_provider.document, _served_provider.is_up = None, True
    return _served_provider


def verifier(provider, **settings):
    given = {"issuer": "idp", "audience": "sayso"} | settings | {"jwks_url": provider.url}
    return JwtVerifier(serverless(**{f"jwt_{name}": value for name, value in given.items()}))


def as_documented(provider, number):
    lines = re.findall(
        r"SAYSO_JWT_(\w+)='?(.*?)'?$", blocks("docs/identity.md", "sh")[number], re.M
    )
    return verifier(provider, **{name.lower(): value for name, value in lines})


async def test_the_entra_how_to_takes_both_versions_of_its_tokens(provider):
    entra = as_documented(provider, 1)
    v1 = {"iss": "https://sts.windows.net/TENANT_ID/", "aud": "api://CLIENT_ID"}
    v2 = {"iss": "https://login.microsoftonline.com/TENANT_ID/v2.0", "aud": "CLIENT_ID"}
    person = {"oid": "o-1", "tid": "TENANT_ID", "roles": ["finance"]} | OVERAGE
    for version in (v1, v2):
        user = (await entra.verify(provider.token(**version | person))).user
        assert (user.name, user.groups) == ("o-1", ["finance"])
    with pytest.raises(Unauthenticated, match='`tid` is "other"'):
        await entra.verify(provider.token(**v2 | person | {"tid": "other"}))


async def test_the_google_how_to_takes_both_spellings_and_only_its_domain(provider, caplog):
    google = as_documented(provider, 2)
    person = {"aud": "CLIENT_ID.apps.googleusercontent.com", "email": "a@example.com"}
    person |= {"iss": "accounts.google.com", "hd": "example.com", "email_verified": True}
    for change in ({}, {"iss": "https://accounts.google.com"}, {"email_verified": "true"}):
        assert (await google.verify(provider.token(**person | change))).user.name == "a@example.com"
    for name, value in [
        ("hd", None),
        ("hd", "example"),
        ("email_verified", None),
        ("iss", "google"),
    ]:
        with pytest.raises(Unauthenticated, match=f"`{name}` is"):
            await google.verify(provider.token(**person | {name: value}))

    assert "Any Google account" not in caplog.text
    verifier(provider, issuer="accounts.google.com")
    assert "Any Google account" in caplog.text


@pytest.mark.parametrize(
    ("settings", "claims", "groups"),
    [
        ({}, {"groups": "Sales, Europe"}, ["Sales, Europe"]),
        ({"groups_separator": ","}, {"groups": "a, b,"}, ["a", "b"]),
        ({"groups_separator": " "}, {"groups": "a b"}, ["a", "b"]),
        ({}, {"groups": ["a"], "hasgroups": True}, ["a"]),
        ({}, {"_claim_names": {"address": "src1"}, "hasgroups": False}, []),
        ({"groups_claim": "https://a.test/roles"}, {"https://a.test/roles": ["a"]}, ["a"]),
        ({"groups_claim": "https://a.test/x.roles"}, {"https://a.test/x": {"roles": ["a"]}}, ["a"]),
        ({"groups_claim": "access.my.app.roles"}, {"access": {"my.app": {"roles": ["a"]}}}, ["a"]),
        (
            {"groups_claim": "cognito:groups"},
            {"aud": None, "client_id": "sayso", "token_use": "access", "cognito:groups": ["a"]},
            ["a"],
        ),
        ({}, {"aud": ["account", "sayso"]}, []),
        ({"audience": "CN=sayso, O=acme"}, {"aud": "CN=sayso, O=acme"}, []),
        ({"issuer": '["a,b", "c"]'}, {"iss": "a,b"}, []),
        ({"required_claims": {"tid": ["a", "b"], "ver": 1}}, {"tid": "b", "ver": 1}, []),
        ({"required_claims": {"amr": "mfa"}}, {"amr": ["pwd", "mfa"]}, []),
        ({"required_claims": {"scp": "approve"}}, {"scp": "read approve"}, []),
        ({"leeway_seconds": 600}, {"iat": int(time.time()) + 500}, []),
    ],
)
async def test_claims_that_are_taken(provider, settings, claims, groups):
    credential = await verifier(provider, **settings).verify(provider.token(**claims))

    assert credential.user.groups == groups


@pytest.mark.parametrize(
    ("settings", "claims", "cause"),
    [
        ({}, OVERAGE, "too many groups.*SAYSO_JWT_GROUPS_CLAIM=roles"),
        ({}, {"hasgroups": "true", "groups": []}, "too many groups"),
        ({"groups_claim": "roles"}, {"_claim_names": {"roles": "src1"}}, "left `roles` out"),
        ({}, {"groups": ["g" * 201]}, "SAYSO_JWT_GROUPS_CLAIM.*at most 200"),
        ({"user_claim": "email"}, {}, "`email`.*SAYSO_JWT_USER_CLAIM.*missing"),
        ({}, {"iss": "idp/"}, '`iss` is "idp/".*SAYSO_JWT_ISSUER'),
        ({}, {"iss": None}, "`iss` is missing"),
        ({}, {"aud": "account"}, '`aud` is "account".*SAYSO_JWT_AUDIENCE'),
        ({}, {"aud": None, "client_id": "sayso"}, "`aud` is missing"),
        ({}, {"aud": None, "client_id": "other", "token_use": "access"}, "`client_id` is"),
        ({}, {"aud": "other", "client_id": "sayso", "token_use": "access"}, "`aud` is"),
        ({"required_claims": {"ok": True}}, {"ok": 1}, "`ok` is 1"),
        ({"required_claims": {"hd": "a.test"}}, {"hd": "b.test a.test"}, "`hd` is"),
        ({}, {"iat": int(time.time()) + 86400}, "SAYSO_JWT_LEEWAY_SECONDS"),
        ({}, {"exp": 10**400}, "not valid"),
        ({}, {"key": ec.generate_private_key(ec.SECP256R1()), "header": {"nonce": "n"}}, "Graph"),
    ],
)
async def test_a_refusal_names_its_cause(provider, settings, claims, cause):
    with pytest.raises(Unauthenticated, match=cause):
        await verifier(provider, **settings).verify(provider.token(**claims))


@pytest.mark.parametrize("required", ['{"hd": []}', '{"hd": null}', '{"hd": {"a": 1}}', "hd=a"])
def test_a_required_claim_that_nothing_could_meet_is_refused_at_the_start(provider, required):
    with pytest.raises(ConfigurationError, match="SAYSO_JWT_REQUIRED_CLAIMS"):
        verifier(provider, required_claims=required)


@pytest.mark.parametrize(("kid", "algorithm"), [("k", "RS256"), ("k", "PS512"), (None, "RS256")])
async def test_the_signing_key_is_found_among_others_with_its_id(provider, kid, algorithm):
    encrypting = [{"use": "enc"}, {"alg": "RSA-OAEP"}, {"key_ops": ["wrapKey"]}]
    provider.document = {
        "keys": [
            *(None, {"kty": "AKP"}, {"kty": "RSA", "kid": "k"}, {"kty": "RSA", "alg": []}),
            *(jwk(OTHER_RSA, kid="k", **members) for members in encrypting),
            jwk(provider.keys["first"], kid="k"),
            *(jwk(RSA, kid="k", alg=named) for named in ("RS512", "RS256")),
        ]
    }
    checking = verifier(provider)

    assert (await checking.verify(provider.token(kid, RSA, algorithm))).user.name == "fred"
    with pytest.raises(Unauthenticated, match="not signed with a key"):
        await checking.verify(provider.token(kid, OTHER_RSA, algorithm))


async def test_a_new_key_may_keep_the_old_id_and_an_outage_is_no_verdict_on_one(provider):
    checking = verifier(provider)
    for key in (RSA, OTHER_RSA):
        provider.document = {"keys": [jwk(key, kid="k")]}
        await checking.verify(provider.token("k", key, "RS256"))
    provider.is_up = False

    with pytest.raises(Unavailable):
        await checking.verify(provider.token("new", RSA, "RS256"))
    assert (await checking.verify(provider.token("k", OTHER_RSA, "RS256"))).user.name == "fred"


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"jwks_uri": "…"}, "discovery document"),
        ({"key-id": "-----BEGIN CERTIFICATE-----"}, "not a JSON key set"),
        (["keys"], "not a JSON key set"),
        ({"keys": [jwk(RSA, use="enc"), {"kty": "oct", "k": "a" * 43}]}, "none is a public key"),
        ({"keys": "k" * 2**20}, "over 1 MiB"),
    ],
)
async def test_a_url_that_gives_no_keys_says_why(provider, document, cause):
    provider.document = document
    with pytest.raises(Unavailable, match=cause):
        await published_keys(provider.url)
