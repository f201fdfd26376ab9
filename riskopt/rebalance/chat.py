"""A notice in the form that each chat service expects. Its text stays text, and pings nobody."""

import html
import json
import re
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import SplitResult

Notice = Mapping[str, Any]

_CUT = "... (cut short; 'riskopt history' has all of it)"
# Slack splits a longer message, which breaks its code block.
_SLACK_CHARACTERS = 4000
_DISCORD_CHARACTERS = 2000
# Teams takes 28 KB, with its own additions.
_TEAMS_BYTES = 20_000


def _slack(notice: Notice) -> Notice:
    def block(text: str) -> str:
        return html.escape(_code_block(text), quote=False)

    return {**notice, "text": _fitted(notice["text"], block, _utf16_length, _SLACK_CHARACTERS)}


def _discord(notice: Notice) -> Notice:
    content = _fitted(notice["text"], _code_block, _utf16_length, _DISCORD_CHARACTERS)
    return {"content": content, "allowed_mentions": {"parse": []}}


def _teams(notice: Notice) -> Notice:
    body = _fitted(notice["text"], _card_lines, lambda lines: len(json.dumps(lines)), _TEAMS_BYTES)
    card = {"type": "AdaptiveCard", "version": "1.2", "msteams": {"width": "Full"}, "body": body}
    kind = "application/vnd.microsoft.card.adaptive"
    attachment = {"contentType": kind, "contentUrl": None, "content": card}
    return {"type": "message", "attachments": [attachment]}


FORMATS: dict[str, Callable[[Notice], Notice]] = {
    "json": dict,
    "slack": _slack,
    "discord": _discord,
    "teams": _teams,
}


def format_of(address: SplitResult) -> str:
    """Tell the service from its address: by the path, which a proxy keeps, or else by the host."""
    host, path = address.hostname or "", address.path.rstrip("/")
    if re.search(r"/api(/v\d+)?/webhooks/\d+/[^/]+$", path):
        return "discord"
    if re.search(r"/workflows/[^/]+/triggers/|/webhookb2/", path):
        return "teams"
    is_slack = host in ("hooks.slack.com", "hooks.slack-gov.com") and path.startswith("/services/")
    return "slack" if is_slack or re.search(r"/services/T\w+/B\w+/", path) else "json"


def _code_block(text: str) -> str:
    # A space of no width keeps a name from closing the block.
    return "```\n" + re.sub("`(?=`)", "`\u200b", text) + "\n```"


def _card_lines(text: str) -> list[dict[str, Any]]:
    """Unlike a TextBlock, a TextRun is not read as Markdown. Hard spaces keep tables aligned."""
    lines = text.split("\n")
    return [
        {
            "type": "RichTextBlock",
            "spacing": "None" if before else "Medium",
            "inlines": [
                {"type": "TextRun", "fontType": "Monospace", "text": line.replace("  ", "\xa0 ")}
            ],
        }
        for before, line in zip(["", *lines], lines, strict=False)
        if line
    ]


def _utf16_length(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def _fitted(text: str, form: Callable[[str], Any], size: Callable[[Any], int], most: int) -> Any:
    """Return the `form` of as much of the text as fits. What matters most comes first in it."""
    text = kept = text.rstrip()
    while size(form(text)) > most:
        kept = kept[: min(len(kept) * 19 // 20, most)]
        text = f"{kept}\n{_CUT}"
    return form(text)
