"""Whether an SMTP server's refusal is final.

Only a reply about the recipient or the message is final. A quota, a blocked client or a wrong
sender also gets a 5xx code, but that ends or can be fixed. So after a reply that is not recognised,
the message waits.
"""

import re
from typing import Literal

Command = Literal["MAIL", "RCPT", "DATA"]

_ABOUT_US = re.compile(
    r"(?i)^53[0458]|\b5\.1\.[78]\b|\b5\.4\.5\b|\b5\.2\.25\d\b|sender|send ?as|authenticat|"
    r"client|relay(?! recipient table)|not verified|throttl|\b(daily|hourly|rate|sending)\b|"
    r"too many|per (hour|day)|block ?list|black ?list|spamhaus|\bIP\b|outbound|"
    r"\b5\.7\.[5-7]\d\d\b|rcpthosts|your account"
)
_BAD_RECIPIENT = re.compile(
    r"(?i)^\d+ #?5\.(1\.([0-46]|10)|2\.[12]|4\.1)\b|^55[13] (?!5\.7)|"
    r"(unknown|no such|invalid|bad) (\w+ )?(user|recipient|mailbox|address)|unrouteable|"
    r"(user|recipient|mailbox|address|account) (is )?"
    r"(unknown|unavailable|not found|disabled|full|does not exist)"
)
_TOO_LARGE = re.compile(
    r"(?i)^\d+ 5\.(3\.4|2\.3)\b|too (large|big|long)|too much mail data|message size|"
    r"MessageSubmissionExceeded"
)
_BAD_CONTENT = re.compile(r"(?i)^\d+ 5\.6\.\d|content|virus|malware|attachment|\bspam\b")
_NO_SUCH_MAILBOX = re.compile(r"^\d+ #?5\.1\.([1-36]|10)\b")
_NAMES = re.compile(r"\S*(@|://)\S*")


def is_final(command: Command, answer: str) -> bool:
    """Whether sending again cannot help. `answer` is the reply's code and text."""
    words = _NAMES.sub("", answer)  # an address such as client@... says nothing of the cause
    if not words.startswith("5"):
        return False
    if _TOO_LARGE.search(words) or (command == "RCPT" and _NO_SUCH_MAILBOX.search(words)):
        return True
    if command == "MAIL" or _ABOUT_US.search(words):
        return False
    if command == "RCPT":
        return bool(_BAD_RECIPIENT.search(words))
    # After DATA, a full mailbox may be the sender's own.
    return bool(_BAD_CONTENT.search(words) or _NO_SUCH_MAILBOX.search(words))
