"""What Slack refuses in Block Kit."""

import json


class Invalid(Exception):
    pass


def require(condition, message):
    if not condition:
        raise Invalid(message)


def _sized(text, limit):
    require(
        text.strip() and len(text.encode("utf-16-le")) <= 2 * limit, f"1 to {limit}: {text[:40]}"
    )


def _text(text, limit, kinds=("plain_text",)):
    require(text["type"] in kinds, f"must be {kinds}")
    require("verbatim" not in text or text["type"] == "mrkdwn", "verbatim is for mrkdwn")
    _sized(text["text"], limit)


def _element(element):
    _sized(element["action_id"], 255)
    if "placeholder" in element:
        _text(element["placeholder"], 150)
    if element["type"] == "button":
        _text(element["text"], 75)
        require(element.get("style") in (None, "primary", "danger"), "unknown style")
        _sized(element.get("value", "-"), 2000)
        require(element.get("url", "http").startswith("http"), "bad url")
    elif element["type"] in ("static_select", "multi_static_select"):
        options = element["options"]
        require(1 <= len({option["value"] for option in options}) == len(options) <= 100, "options")
        for option in options:
            _text(option["text"], 75)
            _sized(option["value"], 150)
    else:
        require(element["type"] == "plain_text_input", "unknown element")
        require(element.get("max_length", 1) <= 3000, "max_length")


def check_blocks(blocks, most=50):
    # Undocumented. Its users report refusals from about here.
    written = [block for block in blocks if block["type"] not in ("actions", "input")]
    require(len(json.dumps(written, ensure_ascii=False)) <= 13_000, "too long in all")
    require(len(blocks) <= most, "too many blocks")
    for block in blocks:
        match block["type"]:
            case "header":
                _text(block["text"], 150)
            case "section":
                _text(block["text"], 3000, ("plain_text", "mrkdwn"))
            case "context":
                require(1 <= len(block["elements"]) <= 10, "context elements")
                for text in block["elements"]:
                    _text(text, 3000, ("plain_text", "mrkdwn"))
            case "actions":
                elements = block["elements"]
                require(
                    1 <= len({e["action_id"] for e in elements}) == len(elements) <= 25, "actions"
                )
                require(all(e["type"] in ("button", "static_select") for e in elements), "element")
                for element in elements:
                    _element(element)
            case "input":
                _text(block["label"], 2000)
                _element(block["element"])
            case unknown:
                raise Invalid(f"unknown block {unknown}")


def check_modal(view):
    for part in ("title", "submit", "close"):
        _text(view[part], 24)
    _sized(view["private_metadata"], 3000)
    check_blocks(view["blocks"], most=100)
