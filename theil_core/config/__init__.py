"""`theil.toml`, validated."""

from .basis import Basis, Release
from .loading import load
from .sections import DEFAULT_RULE, Columns, Email, Notify, Rule, Source
from .settings import Config
from .totals import Totals
from .web import Web
