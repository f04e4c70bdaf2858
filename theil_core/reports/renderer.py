"""The templates of pages, with what they may call."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from ..alert_kinds import GAP_KINDS
from ..analysis.benchmark_models import DESCRIPTIONS
from ..analysis.significance.hypothesis_tests import SIGNIFICANT, p_text
from ..config import Config
from ..levels import level_text
from ..metrics.definitions import ALL_METRICS
from ..records.alert import CLOSE_REASONS, RECOVERIES
from ..templating import blaming_overrides, environment
from ..text import capital, moment, points
from . import wording
from .listing_rows import spark_path, tags_of


class Renderer:
    """Renders a project's pages, with its own templates where it has any."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._jinja = environment(config)
        self._jinja.filters.update(
            moment=moment, points=points, capital=capital, redact=config.redact
        )
        self._jinja.globals.update(
            words=wording,
            metrics=ALL_METRICS,
            gap_kinds=GAP_KINDS,
            p_text=p_text,
            significant=SIGNIFICANT,
            benchmarks=DESCRIPTIONS,
            # For macros that give the same text on page after page, such as an axis.
            remembered=lru_cache(4096)(lambda macro, *arguments: macro(*arguments)),
            reasons=CLOSE_REASONS,
            recoveries=RECOVERIES,
            spark_path=spark_path,
            level_text=level_text,
            tags_of=tags_of,
        )

    def page(self, name: str, **context: Any) -> bytes:
        return self.text(f"report/{name}", context).encode(errors="replace")

    def text(self, template: str, context: Mapping[str, Any]) -> str:
        with blaming_overrides(self._config):
            return self._jinja.get_template(template).render(context)

    def asset(self, name: str, folder: str = "report") -> bytes:
        """A stylesheet or script. It is not rendered, since braces mean something else in it."""
        assert self._jinja.loader
        return self._jinja.loader.get_source(self._jinja, f"{folder}/{name}")[0].encode()
