"""Keeping passwords and tokens out of everything that is printed or stored."""

import re
from collections.abc import Iterable
from urllib.parse import quote, unquote

# A user name may hold an @, as an e-mail address does.
_URL_PASSWORD = re.compile(r"(://[^\s:/]*:)(\S*)(@)")
_QUERY_SECRET = re.compile(r"(?i)([?&;](?:ssl)?(?:password|passwd|pwd|token|secret)=)([^&;\s]+)")


def secrets_in(url: str) -> list[str]:
    """The passwords that a URL holds."""
    found = [
        match[2] for pattern in (_URL_PASSWORD, _QUERY_SECRET) for match in pattern.finditer(url)
    ]
    # A driver takes what follows an unescaped @ for the host, and prints it.
    return found + [secret.partition("@")[2] for secret in found]


def redact(text: str, secrets: Iterable[str] = ()) -> str:
    """The text with these secrets, and the password of any URL, replaced by stars."""
    forms = {form for secret in secrets for form in (secret, unquote(secret), quote(secret, ""))}
    for form in sorted(filter(None, forms), key=len, reverse=True):
        # A very short secret is masked only as a whole word, or no message would stay readable.
        pattern = re.escape(form) if len(form) > 3 else rf"(?<!\w){re.escape(form)}(?!\w)"
        text = re.sub(pattern, "***", text)
    return _QUERY_SECRET.sub(r"\1***", _URL_PASSWORD.sub(r"\1***\3", text))
