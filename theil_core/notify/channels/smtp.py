"""Handing messages to an SMTP server, and reading its replies."""

import re
import smtplib
import socket
import ssl
import sys
from contextlib import suppress

from ...config import Config
from ...records import Message
from ...retries import with_retries
from ...text import one_line
from ..addresses import mailbox, sender
from ..failures import DeliveryError, PassingError, quoted_reply
from ..mime import with_sender
from ..oauth import Tokens
from ..tls import tls_context
from . import smtp_login
from .protocol import Channel
from .smtp_replies import Command, is_final

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
DATA_SECONDS = 600
"""RFC 5321's wait after the final dot. The server has the message then, and may be scanning it."""


class _NoVerdict(DeliveryError):
    """The server took a message and never answered. It may still take the next."""


class Smtp(Channel):
    """One connection, opened when first needed and again if it drops."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._email = config.email
        self._host = config.email.host or ""
        self._port = config.email.port or _PORTS[config.email.security]
        self._client: smtplib.SMTP | None = None
        self._down: DeliveryError | None = None
        self._tokens = Tokens(config) if config.email.auth == "oauth2" else None
        self._user = config.email.username or (mailbox(sender(config)) if self._tokens else "")
        self._used = False
        """Whether a message has gone over this connection."""
        self.place = f"{self._host}:{self._port}"

    def takes(self, recipient: str) -> bool:
        return bool(self._host)

    def check(self) -> str:
        if not self._host:
            return ""
        self.connect()
        email = self._email
        security = "no encryption" if email.security == "none" else email.security.upper()
        login = f", logged in as {self._user}{' by OAuth2' * bool(self._tokens)}" * bool(self._user)
        return f"{self.place} answers ({security}{login})"

    def deliver(self, message: Message) -> None:
        if self._down:
            raise self._down
        try:
            with_retries(lambda: self._attempt(message), PassingError)
        except DeliveryError as error:
            # With no connection left, the server is at fault, and the next message would fail too.
            if self._client is None and not error.permanent and not isinstance(error, _NoVerdict):
                self._down = error
            raise

    def connect(self) -> smtplib.SMTP:
        if self._client is None:
            try:
                self._open()
            except (OSError, UnicodeError) as error:
                self._drop()
                raise self._server_fault(error) from None
            except DeliveryError:
                self._drop()
                raise
        assert self._client
        return self._client

    def close(self) -> None:
        if self._client:
            # Whatever was accepted stays accepted.
            with suppress(OSError):
                self._client.quit()
        self._drop()

    def _drop(self) -> None:
        if self._client:
            self._client.close()
        self._client, self._used = None, False

    def _open(self) -> None:
        email, timeout = self._email, self._email.timeout.total_seconds()
        # On macOS, smtplib's own look-up of this machine's name can take half a minute.
        name = socket.gethostname() if sys.platform == "darwin" else None
        if email.security == "tls":
            self._client = smtplib.SMTP_SSL(
                self._host, self._port, name, timeout=timeout, context=self._trust()
            )
        else:
            self._client = smtplib.SMTP(self._host, self._port, name, timeout=timeout)
        client = self._client
        client.ehlo_or_helo_if_needed()
        if email.security == "starttls":
            if not client.has_extn("starttls"):
                raise DeliveryError(
                    f"The SMTP server {self.place} does not offer STARTTLS, so nothing was sent. "
                    'Check email.port, or set email.security = "none" for a relay that you trust.'
                )
            client.starttls(context=self._trust())
            client.ehlo_or_helo_if_needed()
        if self._tokens:
            self._log_in_by_oauth2(client, self._tokens)
        elif email.password is not None:
            smtp_login.log_in_with_password(client, self._user, email.password.get_secret_value())

    def _log_in_by_oauth2(self, client: smtplib.SMTP, tokens: Tokens) -> None:
        """A refused token may have ended early, so one fresh token is tried too."""
        try:
            smtp_login.log_in_with_token(client, self._user, tokens.access_token())
        except smtplib.SMTPAuthenticationError:
            tokens.forget()
            smtp_login.log_in_with_token(client, self._user, tokens.access_token())

    def _trust(self) -> ssl.SSLContext:
        # Without a context of ours, smtplib verifies no certificate.
        try:
            return tls_context(self._email.ca_file)
        except OSError as error:
            raise DeliveryError(
                f"Cannot read certificates from {self._email.ca_file} ({_reason(error)}). "
                "Set email.ca_file to a PEM file."
            ) from None

    def _attempt(self, message: Message) -> None:
        client = self.connect()
        source, target = mailbox(sender(self._config)), mailbox(message.recipient)
        options = [] if (source + target).isascii() else ["SMTPUTF8", "BODY=8BITMIME"]
        if options and not client.has_extn("smtputf8"):
            raise DeliveryError(
                f"The SMTP server {self.place} takes only ASCII addresses, so {source} cannot "
                f"write to {target}. Use another address.",
                permanent=not target.isascii(),
            )
        body = with_sender(self._config, message.body)
        options += [f"size={len(body)}"] * client.has_extn("size")
        try:
            self._expect("MAIL", target, *client.mail(source, options))
            self._expect("RCPT", target, *client.rcpt(target))
            self._expect("DATA", target, *self._hand_over(client, target, body))
        except OSError as error:
            self._drop()
            raise self._server_fault(error) from None
        self._used = True

    def _hand_over(self, client: smtplib.SMTP, target: str, body: bytes) -> tuple[int, bytes]:
        code, reply = client.docmd("data")
        if code != 354:
            return max(code, 400), reply
        connection, usual = client.sock, self._email.timeout.total_seconds()
        assert connection
        client.send(re.sub(rb"(?m)^\.", b"..", body.removesuffix(b"\r\n")) + b"\r\n.\r\n")
        connection.settimeout(wait := max(DATA_SECONDS, usual))
        try:
            answer = client.getreply()
        except OSError as error:
            self._drop()
            how = f"did not say in {wait:g} s" if _timed_out(error) else "hung up before saying"
            raise _NoVerdict(
                f"The SMTP server {self.place} {how} whether it took the message to {target}. "
                "The next run sends it again, with the same Message-ID."
            ) from None
        connection.settimeout(usual)
        return answer

    def _expect(self, command: Command, target: str, code: int, reply: bytes) -> None:
        """Raise DeliveryError unless the server accepted a command."""
        if 200 <= code < 300:
            return
        answer, server = self._answer(code, reply), f"The SMTP server {self.place}"
        final = is_final(command, answer)
        # A login can run out in mid-session, and a session can reach its count of messages.
        stale = self._used and not final and (command == "MAIL" or code in (530, 535))
        try:
            if self._client and code != 421 and not stale:
                self._client.rset()
            else:
                self._drop()
        except OSError:
            self._drop()
        what = f"the address {target}" if command == "RCPT" else f"the message to {target}"
        if stale or not 500 <= code < 600:
            raise PassingError(f"{server} put off {what} ({answer}).")
        if final:
            cure = " Correct or remove it." * (command == "RCPT")
            raise DeliveryError(f"{server} refused {what} ({answer}).{cure}", permanent=True)
        raise DeliveryError(
            f"{server} refused the message to {target} ({answer}). "
            "Unless that is a quota, check email.from, email.username and email.security."
        )

    def _answer(self, code: int, reply: bytes | str) -> str:
        words = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
        return quoted_reply(f"{code} {words}", self._config, self._as_sent())

    def _as_sent(self) -> list[str]:
        """The secrets as the server got them. Some servers quote a line that they refuse."""
        if self._tokens:
            held = self._tokens.secrets
            return [*held, *(smtp_login.bearer_login(self._user, each) for each in held)]
        password = self._email.password.get_secret_value() if self._email.password else ""
        return [smtp_login.encoded(password), smtp_login.plain_login(self._user, password)]

    def _server_fault(self, error: Exception) -> DeliveryError:
        server = f"The SMTP server {self.place}"
        settings = "Check email.host, email.port and email.security."
        if isinstance(error, ssl.SSLCertVerificationError):
            return DeliveryError(
                f"{server} has a certificate that is not trusted ({error.verify_message}), so "
                f"nothing was sent. {self._certificate_cure(error)}"
            )
        if isinstance(error, smtplib.SMTPResponseException):
            answer = self._answer(error.smtp_code, error.smtp_error)
            if 400 <= error.smtp_code < 500:
                return PassingError(f"{server} is not taking mail now ({answer}).")
            if isinstance(error, smtplib.SMTPAuthenticationError):
                return DeliveryError(
                    f"{server} refused the login ({answer}). {self._login_cure(answer)}"
                )
            return DeliveryError(f"{server} refused the connection ({answer}). {settings}")
        if isinstance(error, smtplib.SMTPNotSupportedError) and error.args:
            other = "oauth2" if "XOAUTH2" in error.args else "password"
            return DeliveryError(
                f"{server} offers a login only by {one_line(' '.join(sorted(error.args)))}. "
                f'Check email.host, or set email.auth = "{other}".'
            )
        if isinstance(error, smtplib.SMTPNotSupportedError):
            return DeliveryError(
                f"{server} offers no login on this connection. Check email.security, or remove "
                "email.username and email.password."
            )
        if _timed_out(error):
            seconds = self._email.timeout.total_seconds()
            return DeliveryError(f"{server} did not answer in {seconds:g} s. {settings}")
        reason = one_line(self._config.redact(_reason(error)))
        return PassingError(f"{server} cannot be reached ({reason}). {settings}")

    def _login_cure(self, answer: str) -> str:
        if self._tokens:
            return f"Check email.scope, and that this application may send as {self._user}."
        if "basic authentication" in answer.lower():
            return 'It takes no passwords. Set email.auth = "oauth2".'
        return "Check email.username and email.password."

    def _certificate_cure(self, error: ssl.SSLCertVerificationError) -> str:
        if "mismatch" in error.verify_message:
            return "Set email.host to the name in that certificate."
        if re.search("expired|not yet valid", error.verify_message):
            return "Check this machine's clock, or have the certificate renewed."
        if self._email.ca_file:
            return (
                f"{self._email.ca_file.name} must hold the authority that signed it, to its root."
            )
        return "For a private authority, set email.ca_file."


def _timed_out(error: Exception) -> bool:
    """smtplib reports a read that timed out as a closed connection."""
    return isinstance(error, TimeoutError) or isinstance(error.__context__, TimeoutError)


def _reason(error: Exception) -> str:
    return str(getattr(error, "reason", None) or getattr(error, "strerror", None) or error)
