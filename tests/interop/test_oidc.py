"""Signing in with the tokens of oidc-provider-mock, an OpenID provider built on Authlib."""

from tests.support.client import ok, problem
from tests.support.openid import free_port, mock_provider, query_of

CLIENT = {"client_id": "sayso", "redirect_uri": "http://127.0.0.1/never-visited"}


async def sign_in(http, name, **claims):
    (await http.put(f"/users/{name}", json=claims)).raise_for_status()
    asked = CLIENT | {"response_type": "code", "scope": "openid email"}
    redirect = await http.post("/oauth2/authorize", params=asked, data={"sub": name})
    code = query_of(redirect.headers["location"])["code"]
    grant = CLIENT | {"grant_type": "authorization_code", "code": code}
    return ok(await http.post("/oauth2/token", data=grant, auth=("sayso", "any")))


async def test_its_id_tokens_sign_in_through_an_outage_and_a_new_key(stack, monkeypatch):
    monkeypatch.setattr("sayso.infrastructure.identity.key_set._REST_SECONDS", 0)
    port = free_port()

    async def me(token):
        return await stack.client(token).get("/v1/me")

    async with mock_provider(port) as (http, discovery):
        await stack.run(
            worker=False,
            jwt_jwks_url=discovery["jwks_uri"],
            jwt_issuer=discovery["issuer"],
            jwt_audience="sayso",
            jwt_required_claims={"hd": "a.test"},
        )
        fred = await sign_in(http, "fred", hd="a.test", groups=["finance"])
        assert ok(await me(fred["id_token"]))["groups"] == ["finance"]
        for token, cause in [
            (fred["access_token"], "send its ID token"),
            ((await sign_in(http, "eve", hd="b.test"))["id_token"], "`hd` is"),
            ((await sign_in(http, "max", hd="a.test", hasgroups=True))["id_token"], "many groups"),
        ]:
            assert cause in (await me(token)).json()["detail"]
    ok(await me(fred["id_token"]))

    async with mock_provider(port) as (http, _):
        ok(await me((await sign_in(http, "fred", hd="a.test"))["id_token"]))
    problem(await me(fred["id_token"]), 401, "unauthenticated")
