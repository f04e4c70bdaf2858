"""The calendar that the periods of two tables point to."""

import re
from datetime import datetime
from zoneinfo import available_timezones

import numpy as np

from ..calendars import FREQUENCIES, Calendar
from ..parsing import calendar_hints as hints
from ..parsing.dates.month_names import WEEKDAY_WORDS
from ..parsing.frequency import InferredFrequency, distinct_days, infer_frequency, week_start
from ..parsing.profile import TableProfile
from ..parsing.vocabulary import says_end
from ..text import as_settings, listed
from .draft_settings import CalendarGuess
from .guess_years import YearGuesser
from .questions import Answers

# What a header such as "Time (CET/CEST)" says. Any zone with the same clock would do.
_ZONES = {"CET": "Europe/Brussels", "MEZ": "Europe/Berlin", "EET": "Europe/Athens", "UTC": "UTC"}
_ZONES |= {"GMT": "UTC"}
_HEADER_OFFSET = re.compile(r"(?<![A-Z])(?:UTC|GMT) ?([-+−–]) ?(\d\d?)(?:[:.]?(\d\d?))?(?!\d)")
_OFFSET = re.compile(r":\d\d(\.\d+)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)$")
_SATURDAY, _SUNDAY = 5, 6


def guess_calendar(
    actuals: TableProfile,
    forecasts: TableProfile,
    value: str | None,
    answers: Answers,
    now: datetime,
) -> CalendarGuess:
    """Guess the frequency, zone and calendar settings. `value` is a long table's actuals column."""
    inferred = {
        table: infer_frequency(table.periods, header=table.period_header)
        for table in (actuals, forecasts)
    }
    guesser = _Guesser(inferred, answers)
    guesser.zone()
    guesser.finer_rows()
    guesser.ends(actuals)
    guesser.weeks()
    guesser.holidays()
    years = YearGuesser(inferred, guesser.guess, answers)
    if not years.whole_weeks():
        years.fiscal_year(years.ahead(actuals, value, now))
    return guesser.guess


class _Guesser:
    def __init__(self, inferred: dict[TableProfile, InferredFrequency], answers: Answers) -> None:
        self.inferred, self.answers = inferred, answers
        self.guess = CalendarGuess(
            {"frequency": self._frequency()}, {each: {} for each in inferred}
        )
        self.calendar = Calendar(self.guess.settings["frequency"])
        self.headers = " ".join(each.period_header for each in inferred)

    def _frequency(self) -> str:
        every = self.inferred.values()
        found = min(every, key=lambda each: (not each.sure, -FREQUENCIES[each.frequency].hours[0]))
        if found.frequency == "business" and any(
            each.frequency != "business" and each.sure for each in every
        ):
            return "daily"
        question = "How long is a period?"
        if not found.sure:
            options = {each: each for each in (found.frequency, *FREQUENCIES)}
            return self.answers.choose(
                question, options, lambda _: "One period is too few to show the frequency."
            )
        if not (found.rival and all(each.rival for each in every)):
            return found.frequency
        return self.answers.choose(
            question,
            {each: each for each in (found.frequency, found.rival)},
            lambda _: (
                f"The dates could have the day or the month first. They were taken to be "
                f'{found.frequency}. If they are {found.rival}, change "frequency".'
            ),
        )

    def zone(self) -> None:
        def named(text: str) -> str | None:
            return next(
                (
                    _ZONES[word]
                    for word in _ZONES
                    if re.search(rf"(?<![A-Z]){word}(?![A-Z])", text.upper())
                ),
                None,
            )

        zones = {table: named(table.period_header) for table in self.inferred}
        zones |= {table: self._offset_zone(table) for table in zones if zones[table] == "UTC"}
        zone = next(filter(None, zones.values()), None)
        naive = any(not _OFFSET.search(str(table.periods[0])) for table in self.inferred)
        if self.calendar.seconds and naive and not zone:
            check = 'Times with no offset are read as UTC. If they are local, set "timezone".'
            question = "In which zone, such as Europe/Paris, are the times?"
            zone = self.answers.name(
                question, "UTC", check, lambda name: name in available_timezones()
            )
            zone = None if zone == "UTC" else zone
        if zone:
            self.guess.settings["timezone"] = zone
        for table, own in zones.items():
            if own not in (None, zone):
                self.guess.of_table[table]["timezone"] = own

    def _offset_zone(self, table: TableProfile) -> str:
        """The zone of a header that names UTC, perhaps with an offset, as "Time (UTC+2)" does."""
        found = _HEADER_OFFSET.search(table.period_header.upper())
        if not found or not (int(found[2]) or int(found[3] or 0)):
            return "UTC"
        # The names of fixed zones have the opposite sign.
        zone = f"Etc/GMT{'-' if found[1] == '+' else '+'}{int(found[2])}"
        check = (
            f'so its times are read in "{zone}", which has that offset all year. If they follow '
            'summer time, set "timezone" to a zone such as Europe/Paris.'
        )
        if int(found[3] or 0) or zone not in available_timezones():
            zone = "UTC"
            check = 'but its times are read as UTC. Set "timezone" for it, such as Asia/Kolkata.'
        return self.answers.name(
            f"In which zone, such as Europe/Paris, are the times of {table.label}?",
            zone,
            f"The header of {table.label} says {found[0]}, {check}",
            lambda name: name in available_timezones(),
        )

    def finer_rows(self) -> None:
        hours = self.calendar.kind.hours[0]
        for table, found in self.inferred.items():
            if not (found.finer or (found.sure and FREQUENCIES[found.frequency].hours[0] < hours)):
                continue
            several = f"{table.label} has several rows to the {self.calendar.noun}"
            self.guess.of_table[table]["aggregate"] = self.answers.choose(
                f"{several}. How are they joined?",
                {how: how for how in ("sum", "mean")[:: -1 if self.calendar.seconds else 1]},
                lambda how, several=several: (  # type: ignore[misc]
                    f'{several}, so aggregate = "{how}" joins them. Quantities need "sum"; prices '
                    'and levels need "mean".'
                ),
                test="closer",
            )

    def ends(self, actuals: TableProfile) -> None:
        for table, found in self.inferred.items():
            if not FREQUENCIES[found.frequency].seconds:
                continue
            header = table.period_header
            said = says_end(header) or hints.hours_are_ends(table.periods[:1000], header)
            options = {"its start": {}, "its end": {"timestamps": "end"}}
            self.guess.of_table[table] |= self.answers.choose(
                f"Does a time in {table.label} name the start or the end of its period?",
                dict(reversed(options.items())) if said else options,
                'The setting is "timestamps".',
                sure=True,
                # Moved the other way, a forecast that repeats the last actual would look perfect.
                test="closer" if table is actuals and not said else None,
            )

    def weeks(self) -> None:
        weekly = {key: each for key, each in self.inferred.items() if each.frequency == "weekly"}
        numbered = {
            table: hints.week_numberings(table.periods, table.period_header) for table in weekly
        }
        days = {each.weekday or 0 for table, each in weekly.items() if not numbered[table]}
        for table in weekly:
            dates = distinct_days(
                table.periods[:200], weekly[table].order, header=table.period_header
            )
            step = int(np.gcd.reduce(np.diff([day.toordinal() for day in dates] or [0]))) // 7
            if step > 1 and len(dates) > 3 and self.calendar.frequency == "weekly":
                self.answers.remarks.append(
                    f"The dates are {step} weeks apart, and are read as weeks. For 12 of them in a "
                    f"score, give a rule window = {12 * step}."
                )
        for table, found in numbered.items():
            if found and found.possible:
                self._week_numbers(table, found, days)
        if days - {0} and "week_starts" not in self.guess.settings:
            dated = listed(WEEKDAY_WORDS[day].title() for day in days)
            options = (week_start(days, self.headers), *days, *((day + 1) % 7 for day in days))
            start = self.answers.choose(
                f"Weeks are dated on {dated}. On which day do they start?",
                {WEEKDAY_WORDS[day].title(): day for day in options},
                lambda day: (
                    f"Weeks are dated on {dated}, and were taken to start on {day}. If they do "
                    'not, set "week_starts".'
                ),
                test="closer" if len(self.inferred) > len(weekly) else None,
            )
            self.guess.settings |= {"week_starts": WEEKDAY_WORDS[start]} if start else {}

    def _week_numbers(
        self, table: TableProfile, found: hints.WeekNumberings, days: set[int]
    ) -> None:
        """`days` are the weekdays on which the other table dates its weeks, if it does."""
        sundays = bool(days & {_SATURDAY, _SUNDAY})
        readings = sorted(
            found.possible, key=lambda each: not (sundays and each.calendar.week_numbers == "us")
        )
        iso = readings[0].calendar.week_numbers == "iso"
        reading = self.answers.choose(
            f"How are the weeks of {table.label} numbered?",
            {as_settings(each.settings): each for each in readings},
            sure=iso,
            test="closer" if days else None,
        )
        if len(readings) == 1 and not iso:
            self.answers.remarks.append(
                f"{table.label} has a week 53 that ISO weeks lack, so it was given "
                f"{as_settings(reading.settings)}."
            )
        if reading.calendar.week_numbers != "iso":
            self.guess.settings |= {"week_starts": "sunday"} | reading.settings

    def holidays(self) -> None:
        if not self.calendar.is_business:
            return
        days = {
            day
            for table, found in self.inferred.items()
            for day in distinct_days(table.periods, found.order, header=table.period_header)
        }
        # One missing day is some country's holiday by chance.
        missing = np.busday_count(min(days), max(days)) + 1 - len(days) if days else 0
        if missing > 2 and (code := hints.find_holidays(days)):
            self.guess.settings |= self.answers.choose(
                f"Are the weekdays that have no rows the holidays of {code}?",
                {"yes": {"holidays": code}, "no": {}},
                'The setting is "holidays".',
            )
