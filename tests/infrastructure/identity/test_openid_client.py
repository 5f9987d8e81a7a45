"""The code flow against a provider that says what it is told to."""

import base64
import re
import time

import pytest
from cryptography.hazmat.primitives.asymmetric import ec
from fastapi import Response
from fastapi.responses import JSONResponse

from sayso import ConfigurationError
from sayso.application.ports.identity_provider import Attempt
from sayso.domain.errors import Unauthenticated, Unavailable
from sayso.domain.records import utcnow
from sayso.infrastructure.identity.openid_client import OpenIdClient, check_issuer
from tests.support.openid import ScriptedProvider, free_port, query_of
from tests.support.settings import serverless

# The verifier and its challenge are the example in RFC 7636.
ATTEMPT = Attempt(
    redirect_uri="https://sayso.test/sign-in/callback",
    state="s",
    nonce="n",
    code_verifier="dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk",
    began_at=utcnow(),
)
CHALLENGE = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"


@pytest.fixture(scope="module")
async def _served_provider():
    async with ScriptedProvider().serving() as provider:
        yield provider


@pytest.fixture
def provider(_served_provider, monkeypatch):
    monkeypatch.setattr("sayso.infrastructure.identity.discovery._REST_SECONDS", 0)
    _served_provider.reset()
    return _served_provider


def client_of(provider, **settings):
    usual = {"oidc_issuer": provider.url, "oidc_client_id": "sayso"}
    return OpenIdClient(serverless(**usual | settings))


async def test_the_request_has_pkce_and_each_kind_of_client_proves_itself(provider):
    document = f"{provider.url}/.well-known/openid-configuration"
    public = client_of(provider, oidc_issuer=document, oidc_scopes="email groups")
    assert query_of(await public.address_for(ATTEMPT, must_ask=False)) == {
        "policy": "a",
        "response_type": "code",
        "client_id": "sayso",
        "redirect_uri": ATTEMPT.redirect_uri,
        "scope": "openid email groups",
        "state": "s",
        "nonce": "n",
        "code_challenge": CHALLENGE,
        "code_challenge_method": "S256",
    }

    basic = "Basic " + base64.b64encode(b"sayso:a%2Bb%25%3A%E2%82%AC").decode()
    secret = {"oidc_client_secret": "a+b%:€"}
    for settings, proof in [
        ({}, ("sayso", None, None)),
        (secret, (None, None, basic)),
        (secret | {"oidc_client_auth": "client_secret_post"}, ("sayso", "a+b%:€", None)),
    ]:
        await client_of(provider, **settings).user_for(ATTEMPT, "n", None)
        form, header = provider.form, provider.headers.get("authorization")
        assert (form.get("client_id"), form.get("client_secret"), header) == proof
        assert form["code_verifier"] == ATTEMPT.code_verifier


async def test_userinfo_fills_in_what_the_id_token_lacks_and_overrides_nothing(provider):
    client = client_of(provider, jwt_admin_group="ops", jwt_tenant_claim="org")
    provider.userinfo |= {"groups": ["ops"], "email": "fred@example.com", "org": "other"}
    user = await client.user_for(ATTEMPT, "n", None)
    assert (user.tenant, user.admin, user.email) == ("acme", True, "fred@example.com")

    provider.claims, provider.userinfo["email_verified"] = {"groups": []}, False
    user = await client.user_for(ATTEMPT, "n", None)
    assert (user.groups, user.email) == ([], None)
    provider.userinfo = Response(status_code=401)
    assert await client.user_for(ATTEMPT, "n", None) == user


async def test_userinfo_says_whether_an_address_is_verified_but_only_its_own(provider):
    provider.claims = {"groups": [], "email": "fred@example.com"}
    provider.userinfo |= {"email": "fred@example.com", "email_verified": False}
    with pytest.raises(Unauthenticated, match="has not verified"):
        await client_of(provider, jwt_user_claim="email").user_for(ATTEMPT, "n", None)

    strict = client_of(provider, jwt_required_claims={"email_verified": True})
    provider.userinfo["email_verified"] = True
    assert (await strict.user_for(ATTEMPT, "n", None)).email == "fred@example.com"
    provider.userinfo["email"] = "other@example.com"
    with pytest.raises(Unauthenticated, match="`email_verified` is missing"):
        await strict.user_for(ATTEMPT, "n", None)


async def test_a_reply_that_is_wrong_in_any_way_is_refused_with_its_cause(provider):
    client = client_of(provider)
    for part, given, cause in [
        ("claims", {"nonce": "another"}, "`nonce`"),
        ("claims", {"nonce": None}, "`nonce`"),
        ("claims", {"aud": "another"}, '`aud` is "another"'),
        ("claims", {"aud": ["sayso", "another"], "azp": "another"}, "`azp`"),
        ("claims", {"iss": "another"}, "`iss`"),
        ("claims", {"exp": time.time() - 60}, "expired"),
        ("claims", {"algorithm": "none"}, "signature"),
        ("claims", {"key": ec.generate_private_key(ec.SECP256R1())}, "not signed with"),
        ("claims", {"hasgroups": True}, "too many groups"),
        ("userinfo", {"sub": "eve", "groups": ["ops"]}, "someone else"),
        ("userinfo", Response(status_code=500), "userinfo cannot be read (HTTP 500)"),
        ("userinfo", Response("a.b.c", media_type="application/jwt"), "unsigned"),
        ("token_reply", {"access_token": "opaque"}, "no ID token"),
        ("token_reply", JSONResponse({"error": "invalid_client"}, 401), "OIDC_CLIENT_SECRET"),
        ("token_reply", Response("<h1>Bad gateway</h1>", 502), "no tokens (HTTP 502)"),
        ("token_reply", Response("<h1>Welcome</h1>"), "no tokens"),
        ("discovery", {"issuer": "https://a.test/{tenantid}"}, "calls itself https://a.test/"),
        ("discovery", {"authorization_endpoint": "javascript:0"}, "`authorization_endpoint`"),
    ]:
        provider.reset()
        setattr(provider, part, given)
        with pytest.raises((Unauthenticated, Unavailable), match=re.escape(cause)):
            await client.user_for(ATTEMPT, "n", None)

    provider.reset()
    with pytest.raises(Unauthenticated, match="another provider"):
        await client.user_for(ATTEMPT, "n", "https://another.test")
    assert (await client.user_for(ATTEMPT, "n", f"{provider.url}/")).name == "fred"


async def test_a_wrong_issuer_or_half_a_setup_is_named(provider):
    await check_issuer(provider.url)
    for issuer, cause in [
        (f"{provider.url}/realms/none", "HTTP 404"),
        (f"http://127.0.0.1:{free_port()}", "ConnectError"),
    ]:
        with pytest.raises(Unavailable, match=f"{cause}.*SAYSO_OIDC_ISSUER"):
            await check_issuer(issuer)
    for given, missing in [("oidc_issuer", "CLIENT_ID"), ("oidc_client_secret", "ISSUER")]:
        with pytest.raises(ConfigurationError, match=f"SAYSO_OIDC_{missing} is not set"):
            serverless(**{given: provider.url})
