"""Reads each FOLDER/*.eml with Python's own parsers, and prints its text, its HTML and that HTML's addresses as JSON.

Usage: parse.py FOLDER. Any defect in a message is an error.
"""
import email
import email.policy
import html.parser
import json
import pathlib
import sys


class Addresses(html.parser.HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.found += [value for name, value in attrs if name in ("href", "src", "background")]


def read(path):
    message = email.message_from_bytes(path.read_bytes(), policy=email.policy.strict)
    parts = (message.get_body([kind]) for kind in ("plain", "html"))
    text, page = (part.get_content().replace("\r\n", "\n") if part else "" for part in parts)
    return {"text": text, "html": page, "addresses": Addresses(page).found}


json.dump([read(path) for path in sorted(pathlib.Path(sys.argv[1]).glob("*.eml"))], sys.stdout)
