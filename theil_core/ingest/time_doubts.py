"""Periods that could be read on another calendar, or at the other end of their hour."""

import re

from ..calendars.fiscal_year import says_fiscal
from ..config import Config
from ..config.calendar_settings import setting
from ..parsing.calendar_hints import fit_week_patterns, week_numberings, year_settings
from ..parsing.frequency import distinct_days
from ..parsing.key_names import name_of
from ..parsing.vocabulary import says_end
from ..records.bookmark import PeriodForm
from ..text import as_settings, one_line
from .parsed_rows import ParsedRows

_SUNDAY = 6
_MOST_LABELS = 2000


def time_doubts(parsed: ParsedRows) -> list[str]:
    """The doubts about one source's periods. Call it after going through the partitions."""
    calendar, source, found = parsed.calendar, parsed.source, []
    if calendar.kind.per_year in (4, 12) and not (calendar.week_pattern or source.aggregate):
        header = parsed.spool.columns.get("period", "")
        cells = parsed.parser.cells("period")[:_MOST_LABELS]
        days = distinct_days(cells, parsed.parser.formats.get("period"), source.date_format, header)
        if not calendar.month_numbers and (years := fit_week_patterns(days, header)):
            found.append(
                f"its dates are whole weeks apart, and are put into calendar {calendar.noun}s. For "
                f"a year of whole weeks, set {as_settings(year_settings(years[0]))}; if not, "
                'month_numbers = "calendar".'
            )
    # A rejected period that a setting would allow, such as a week 53, could change a verdict.
    curable = (reason for _, reason in parsed.rejects.rows if ". Set " in reason)
    if reason := next(curable, None):
        found.append(one_line(f"some rows are rejected and not scored. {reason}."))
    return found


def period_form(config: Config, parsed: ParsedRows) -> PeriodForm:
    """How the periods are written, if that can be read in two ways and no setting says which."""
    calendar, source = parsed.calendar, parsed.source
    cells, header = parsed.parser.cells("period")[:_MOST_LABELS], parsed.spool.columns.get("period")
    if not header:
        return ""
    if calendar.seconds:
        return "end" if says_end(header) and not source.timestamps else ""
    if calendar.frequency == "weekly" and calendar.week_starts == _SUNDAY:
        settled = calendar.week_numbers != "iso" or setting(config, source, "week_numbers")
        numbers = None if settled else week_numberings(cells, header)
        return "week" if numbers and numbers.iso_and_us_differ else ""
    if calendar.kind.per_year and not calendar.year_is_known and cells:
        labelled = says_fiscal(header) or re.match(r"(?i)fy", name_of(cells[0]))
        return "fiscal" if labelled and not distinct_days(cells[:5], header=header) else ""
    fiscal = calendar.frequency == "monthly" and calendar.label_year.ends != 12
    if fiscal and not (calendar.month_numbers or says_fiscal(header)):
        return "month" if all(re.fullmatch(r"\d{6}", name_of(cell)) for cell in cells) else ""
    return ""
