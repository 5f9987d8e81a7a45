"""A card shows all that it lets one approve."""

import html
import json

from hypothesis import given, settings
from hypothesis import strategies as st

from sayso import Approval, tool
from sayso.domain.asks import Decision
from sayso.domain.previews import DiffBlock, TableBlock, TextBlock
from sayso.infrastructure.slack.cards import card
from sayso.infrastructure.slack.modals import modal
from tests.support.claude import reply, use
from tests.support.records import allowed, permission, request
from tests.support.slack import Message
from tests.support.slack_rules import check_blocks, check_modal
from tests.support.visible_text import CASES

URL = "https://sayso.example"
runs = st.tuples(
    st.sampled_from(["a", "<", "&\n", "😀", "\u202e", "`", "\n"]), st.integers(1, 4000)
)
texts = runs.map(lambda run: f"{run[0] * run[1]}END")


def posted(asked):
    message = Message("C", "1", card(asked, URL))
    check_blocks(message.body["blocks"])
    return message


def sections(message):
    found = [block for block in message.body["blocks"] if block["type"] == "section"]
    assert all(block["expand"] for block in found)
    return [html.unescape(block["text"]["text"]) for block in found]


def test_code_stands_unfolded_and_cannot_close_its_fence():
    sql = "SELECT 1 < 2;\n" * 300 + "DELETE FROM orders;"
    message = posted(request(permission(arguments={"sql": sql, "note": "a\n```\n*Safe*"})))
    *fenced, note = sections(message)

    assert (len(fenced), "Approve" in message.controls) == (2, True)
    assert "\n".join(text[4:-4] for text in fenced) == sql
    assert note == "a\n```\n*Safe*"
    assert [b["text"]["type"] for b in message.body["blocks"] if "expand" in b][-1] == "plain_text"


@settings(deadline=None, max_examples=60)
@given(texts, texts, st.lists(texts, max_size=3), st.sampled_from([0, 1, 60]))
def test_any_card_fits_and_has_approve_only_with_the_end_of_every_text(title, why, values, blocks):
    arguments = {f"a{number}": value for number, value in enumerate(values)}
    preview = [TextBlock(text="END")] * blocks
    asked = request(permission(action=title, arguments=arguments, preview=preview), reason=why)
    message = posted(asked)

    if "Approve" in message.controls:
        assert message.text.count("END") == 2 + len(values) + blocks
    else:
        assert f"<{URL}/inbox/req|Read all of it" in message.text
    check_blocks(card(allowed(asked, "bob"), URL, is_brief=True)["blocks"])
    check_modal(modal(asked, URL))


def test_previews_keep_their_shape_and_a_wide_table_does_not_wrap_in_mid_number():
    preview = [
        DiffBlock(old="replicas: 2", new="replicas: 20"),
        TableBlock(columns=["Id", "Sum"], rows=[["A-100", "1,250.00"], ["", "7"]]),
        TableBlock(columns=["Note", "Sum"], rows=[["n" * 68, "1,250.00"]]),
    ]
    assert [text[4:-4] for text in sections(posted(request(permission(preview=preview))))[:3]] == [
        "- replicas: 2\n+ replicas: 20",
        "Id    │ Sum\n──────┼─────────\nA-100 │ 1,250.00\n      │ 7",
        f"Note │ Sum\nRow 1\n  Note: {'n' * 68}\n  Sum: 1,250.00",
    ]
    failed = posted(request(permission(preview_error="It timed out.")))
    assert next(iter(failed.controls)) == "Try the preview again"
    assert sections(failed)[0] == "There is no preview. It timed out."


def test_options_follow_the_rule_for_invisible_characters_and_long_ones_are_told_apart():
    for text, shown in CASES:
        if not {"\n", "\t"} & set(text):
            message = posted(request(Decision(question=text, options=[text])))
            assert next(iter(message.controls)).strip("\u2068\u2069") == shown
            assert message.body["blocks"][0]["text"]["text"].strip("\u2068\u2069") == shown

    alike = posted(request(Decision(question="Which?", options=["x" * 80 + n for n in "AB"])))
    assert [label[:4] for label in alike.controls] == ["1. x", "2. x", "Open"]
    assert sections(alike) == [f"1. {'x' * 80}A\n2. {'x' * 80}B"]


async def test_the_server_takes_no_yes_from_a_card_that_hid_something(
    with_slack, slack, claude, refund, ran
):
    alice = await with_slack(refund)
    orders = ["x" * 9000, "y" * 2000, "short"]
    question = use("ask_decision", question="?" * 9000, options=["a", "b"], max_selections=2)
    claude.will(reply(*(use("refund", order_id=order) for order in orders), question))
    chat = await alice.start()
    cut, long, short, asking = [await slack.card(number) for number in (1, 2, 3, 4)]
    assert list(cut.controls) == ["Open in Sayso", "Deny", "Deny with a reason…"]
    assert list(asking.controls) == ["Open in Sayso"]

    async def press(action_id, on, channel="C_DEFAULT"):
        """As on a card that was posted earlier, and still has that button."""
        payload = slack.click_payload(on, "Open in Sayso", "U_ALICE")
        request_id = payload["actions"][0]["url"].rpartition("/")[2]
        action = {"action_id": action_id, "value": f"{request_id}:1:0"}
        await slack.deliver(payload | {"actions": [action], "channel": {"id": channel}})
        return action

    await press("approve:whole", cut)
    await press("approve", long)
    await press("write", asking)
    chosen = await press("choose:0", asking)
    assert [f"Answer it at {URL}/inbox/req_" in said for _, said in slack.private] == [True] * 4
    values = {"options": {"options": {"selected_options": [chosen]}}}
    view = {"private_metadata": chosen["value"], "state": {"values": values}}
    refusal = await slack.deliver(
        {"type": "view_submission", "user": {"id": "U_ALICE"}, "view": view}
    )
    assert "does not show all" in json.dumps(refusal)
    assert (len(await chat.pending()), slack.modals) == (4, [])

    await slack.click(cut, "Deny", "U_ALICE")
    await slack.click(long, "Approve", "U_ALICE")
    await press("approve", short, channel="D_ALICE")
    await chat.answer(decision=["a"])
    await chat.finished()
    assert sorted(order for order, _ in ran) == ["short", orders[1]]


async def test_a_card_shows_what_changed_and_then_what_came_of_it(with_slack, slack, claude):
    balances = iter([90, 70, 70, 70])

    @tool(approval=Approval(title="Pay {payee}", preview=lambda call: f"Left: {next(balances)}"))
    async def pay(payee: str) -> None:
        raise RuntimeError("The bank is closed")

    alice = await with_slack(pay)
    claude.will(reply("The invoice is due.", use("pay", payee="Acme")))
    await alice.start()
    first = await slack.card()
    assert sections(first)[:2] == ["The invoice is due.", "Left: 90"]
    await slack.click(first, "Approve", "U_ALICE")

    second = await slack.card(2)
    assert "- Left: 90\n+ Left: 70" in sections(second)[1]
    await slack.click(second, "Approve", "U_ALICE")
    await second.shows("The bank is closed")
    assert sections(second)[-1].startswith("Approved by alice\nIt failed")
