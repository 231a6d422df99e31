"""Users' text in formats that cannot hold all of it."""

import re

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_safe(text: str) -> str:
    """XML has no way to write control characters, so they become the replacement character."""
    return NOT_IN_XML.sub("\ufffd", text)
