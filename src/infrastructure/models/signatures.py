"""What a provider other than Claude needs back later, kept as a thinking block's signature."""

import json
from collections.abc import Iterable

from ...domain.model_names import Provider
from ...domain.records import JsonObject
from ...domain.text import whole_object


def thinking_block(provider: Provider, summary: str, kept: JsonObject) -> JsonObject:
    return {"type": "thinking", "thinking": summary, "signature": json.dumps({provider: kept})}


def kept_in(content: Iterable[JsonObject], provider: Provider) -> JsonObject:
    """Empty if the message has no signature of this provider's."""
    for block in content:
        if is_not_claudes(block):
            kept = (whole_object(block["signature"]) or {}).get(provider)
            if isinstance(kept, dict):
                return kept
    return {}


def is_not_claudes(block: JsonObject) -> bool:
    """Claude's own signatures are base64."""
    return bool(block["type"] == "thinking" and block.get("signature", "").startswith("{"))
