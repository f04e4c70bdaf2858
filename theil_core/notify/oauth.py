"""Access tokens for SMTP, by client credentials or a refresh token."""

import base64
import hashlib
import logging
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from ..atomic_write import write_atomically
from ..config import Config
from .failures import DeliveryError, PassingError, quoted_reply
from .tls import tls_context

if TYPE_CHECKING:
    from cryptography.fernet import Fernet

_MARGIN = 60
"""Seconds before its end at which a token is no longer used for a login."""


class Tokens:
    """An access token lives in memory only, and is fetched when first needed or once it is old."""

    def __init__(self, config: Config) -> None:
        self._config, self._email = config, config.email
        self._token, self._ends = "", 0.0
        self.secrets: list[str] = []
        """Every token that it has held, to be kept out of messages."""

    @property
    def is_valid(self) -> bool:
        return time.monotonic() < self._ends

    def forget(self) -> None:
        self._ends = 0.0

    def access_token(self) -> str:
        """A valid access token. Raises DeliveryError if the token service gives none."""
        if not self.is_valid:
            answer = self._fetch()
            life = str(answer.get("expires_in", ""))
            self._token = answer["access_token"]
            self._ends = time.monotonic() + (int(life) if life.isdecimal() else 600) - _MARGIN
        return self._token

    def _fetch(self) -> dict[str, Any]:
        email = self._email
        form = {"client_id": email.client_id or "", "grant_type": "client_credentials"}
        if email.scope:
            form["scope"] = " ".join(email.scope)
        if email.client_secret:
            form["client_secret"] = email.client_secret.get_secret_value()
        if not email.refresh_token:
            return self._post(form)
        kept = _RenewedToken(self._config, email.refresh_token.get_secret_value())
        self.secrets.append(used := kept.read())
        form["grant_type"] = "refresh_token"
        try:
            answer = self._post(form | {"refresh_token": used})
        except DeliveryError as error:
            if isinstance(error, PassingError) or used == kept.configured:
                raise
            answer = self._post(form | {"refresh_token": kept.configured})
        if isinstance(renewed := answer.get("refresh_token"), str) and renewed not in ("", used):
            self.secrets.append(renewed)
            kept.write(renewed)
        return answer

    def _post(self, form: dict[str, str]) -> dict[str, Any]:
        import httpx

        url = self._email.token_url or ""
        service = f"The token service at {urlsplit(url).hostname}"
        trust = tls_context()
        if self._email.ca_file:
            trust.load_verify_locations(self._email.ca_file)
        try:
            reply = httpx.post(
                url,
                data=form,
                timeout=self._email.timeout.total_seconds(),
                verify=trust,
                trust_env=url.startswith("https"),  # a proxy would see a plain request
            )
        except (httpx.HTTPError, httpx.InvalidURL, ImportError, ValueError) as error:
            reason = self._shown(str(error) or type(error).__name__)
            raise PassingError(
                f"{service} cannot be reached ({reason}). Check email.token_url."
            ) from None
        answer: Any = None
        with suppress(ValueError, RecursionError):
            answer = reply.json()
        answer = answer if isinstance(answer, dict) else {}
        if reply.is_success and (token := answer.get("access_token")) and isinstance(token, str):
            self.secrets.append(token)
            return dict(answer)
        said = (answer.get(key) for key in ("error", "error_description"))
        reason = self._shown(
            ", ".join(map(str, filter(None, [f"HTTP {reply.status_code}", *said])))
        )
        if reply.is_server_error or reply.status_code == 429:
            raise PassingError(f"{service} gives no token now ({reason}).")
        cure = (
            "The refresh token has expired or was revoked. Put a new one in email.refresh_token."
            if answer.get("error") == "invalid_grant" and self._email.refresh_token
            else "Check email.token_url, email.client_id, email.client_secret and email.scope."
        )
        raise DeliveryError(f"{service} gave no token ({reason}). {cure}")

    def _shown(self, text: str) -> str:
        return quoted_reply(text, self._config, self.secrets)


class _RenewedToken:
    """The newest refresh token, kept in a file. Microsoft's last 90 days; each use gives a new one.

    The file is encrypted with the configured token, so it is useless without that token. After
    another token is configured, the file is ignored.
    """

    def __init__(self, config: Config, configured: str) -> None:
        self._file = config.folder / ".theil" / f"{config.path.stem}.refresh-token"
        self.configured = configured

    def read(self) -> str:
        from cryptography.fernet import InvalidToken

        try:
            return self._cipher().decrypt(self._file.read_bytes()).decode()
        except (OSError, InvalidToken):
            return self.configured

    def write(self, token: str) -> None:
        try:
            write_atomically(self._file, self._cipher().encrypt(token.encode()))
        except OSError as error:
            logging.getLogger("theil").warning(
                "Cannot keep the renewed refresh token in %s (%s), so the configured one may "
                "expire. Make that folder writable.",
                self._file.parent,
                error.strerror,
            )

    def _cipher(self) -> "Fernet":
        from cryptography.fernet import Fernet

        return Fernet(base64.urlsafe_b64encode(hashlib.sha256(self.configured.encode()).digest()))
