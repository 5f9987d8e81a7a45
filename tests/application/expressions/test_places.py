"""A value stays data wherever it is put, and altered output never passes as data."""

import pytest

from sayso.application.expressions.cel_values import ExpressionError
from sayso.application.expressions.scope import Scope
from sayso.application.runbooks.variables import step_as_read
from sayso.domain.text import trimmed

USERS = "https://a.test/users/${{ v }}/sessions"


async def filled(template, value, place):
    scope = Scope({"v": value, "base": "https://a.test"})
    return (await scope.arguments({"x": template}, {}, {("x",): place}))["x"]


@pytest.mark.parametrize(
    ("template", "value", "url"),
    [
        (USERS, "bob#2", "https://a.test/users/bob%232/sessions"),
        (USERS, "a b/ü?%2e", "https://a.test/users/a%20b/%C3%BC%3F%252e/sessions"),
        ("${{ base }}/f/${{ v }}", "dir/", "https://a.test/f/dir/"),
        ("${{ base }}/f${{ v }}", None, "https://a.test/f"),
        ("${{ base }}/f?q=${{ v }}&r=1", "a&b=/#", "https://a.test/f?q=a%26b%3D%2F%23&r=1"),
        ("${{ base }}${{ v }}", "/a b?c=d", "https://a.test/a b?c=d"),
        ("https://${{ v }}/x", "b.test:8/y", "https://b.test:8/y/x"),
        ("https://${{ v }}.a.test:${{ 80 }}/", "eu-1", "https://eu-1.a.test:80/"),
        ("https://me:${{ v }}@a.test/", "p@/s", "https://me:p%40%2Fs@a.test/"),
        ("/backups/${{ v }}", "a b", "/backups/a b"),
        *((USERS, value, None) for value in ("../groups/admins", "", None, ".", "bob/", "/")),
        ("https://a.test/users/${{ v }}", "", None),
        ("https://${{ v }}.a.test/", "b.test/", None),
        *(("${{ base }}${{ v }}", value, None) for value in ("@b.test", ".b.test")),
    ],
)
async def test_in_a_url(template, value, url):
    if url is None:
        with pytest.raises(ExpressionError, match=r"`v` (makes a part|would send)"):
            await filled(template, value, "url")
    else:
        assert await filled(template, value, "url") == url


async def test_in_a_form_and_in_json_text():
    assert await filled("a=${{ v }}&b=1", "x&b=2", "form") == "a=x%26b%3D2&b=1"
    text = await filled('{"a": "<${{ v }}>", "b": ${{ toJSON(v) }}}', '", "c": "\n', "json")
    assert text == r'{"a": "<\", \"c\": \"\n>", "b": "\", \"c\": \"\n"}'
    with pytest.raises(ExpressionError, match="is not JSON"):
        await filled('{"a": ${{ v }}}', '1, "admin": true', "json")


LONG = trimmed("host\n" * 100, 50)
OUTPUTS = {"stdout": LONG, "json": {"id": 7, "rows": [{"n": 1, "path": "/backups/[secret]/"}]}}
STORED = {"status": "completed", "outcome": "succeeded", "error": "", "outputs": OUTPUTS}
SCOPE = Scope({"steps": {"a": step_as_read(STORED)}})


@pytest.mark.parametrize(
    "source",
    [
        "steps.a.outputs.stdout",
        "split(steps.a.outputs.stdout, '\\n')[0]",
        "contains(steps.a.outputs.stdout, 'ERROR')",
        "steps.a.outputs.json",
        "toJSON(steps.a.outputs.json.rows)",
        "steps.a.outputs.json.rows.map(row, size(row.path))",
    ],
)
async def test_altered_output_fails_what_would_use_it_and_names_the_way_round(source):
    template = {"x": f"${{{{ {source} }}}}"}
    with pytest.raises(ExpressionError, match=r"to a file.*asShown"):
        await SCOPE.arguments(template, {})
    assert await SCOPE.arguments(template, {}, {("x",): "shown"}) == {
        "x": await SCOPE.value(f"asShown({source})")
    }


async def test_what_is_whole_beside_it_can_be_used_and_outputs_pass_its_marks_on():
    assert await SCOPE.value("steps.a.outputs.json.rows.map(r, r.n) + [steps.a.outputs.json.id]")
    [row] = await SCOPE.items("steps.a.outputs.json.rows")
    assert await SCOPE.given(item=row).value("item.n") == 1
    with pytest.raises(ExpressionError, match="a secret was blanked"):
        await SCOPE.given(item=row).value("item.path")
    assert await SCOPE.filled({"log": "${{ steps.a.outputs.stdout }}"}) == {"log": LONG}
    with pytest.raises(ExpressionError, match="was trimmed"):
        await SCOPE.filled({"first": "${{ split(steps.a.outputs.stdout, '\\n')[0] }}"})
