"""Every metric of a series' models, as table rows. A loop in the template would be slower."""

from collections.abc import Sequence

from markupsafe import Markup, escape

from ..metrics.definitions import FURTHER_METRICS, METRICS
from .page_data import PageModel

_ROWS = [
    (
        metric,
        f'<tr><th><a href="../metrics.html#{name}">{escape(metric.label)}</a>',
        f"<td>{escape(metric.meaning)}\n",
    )
    for name, metric in (METRICS | FURTHER_METRICS).items()
]


def metric_rows(models: Sequence[PageModel]) -> Markup:
    """A row for each metric. One that needs more than pairs is listed only if it has a value."""
    found = []
    for metric, head, meaning in _ROWS:
        values = [model.scores[metric.name] for model in models]
        if metric.needs and not any(value == value for value in values):
            continue
        found.append(head)
        for model, value in zip(models, values, strict=True):
            form = metric.on_growth() if model.rule.growth else metric
            found.append(f"<td class=n>{form.format(value)}")
        found.append(meaning)
    return Markup("".join(found))
