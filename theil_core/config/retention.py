"""The section [retention]: how old reports, verdicts and messages are thinned."""

from datetime import datetime, timedelta
from typing import Self

from pydantic import model_validator

from .sections import Section
from .values import Duration


class Retention(Section):
    daily_after: Duration | None = None
    monthly_after: Duration | None = None
    message_bodies: Duration | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        ages = (self.daily_after, self.monthly_after, self.message_bodies)
        if any(age is not None and age < timedelta(days=1) for age in ages):
            raise ValueError('each age must be a day or more, such as "30d"')
        if self.daily_after and self.monthly_after and self.monthly_after <= self.daily_after:
            raise ValueError('"monthly_after" must be longer than "daily_after"')
        return self

    def span_of(self, time: datetime, now: datetime) -> str | None:
        """The day or month of a local time, if it is old enough to be thinned; else None."""
        for age, form in ((self.monthly_after, "%Y-%m"), (self.daily_after, "%Y-%m-%d")):
            if age and now - time > age and time.strftime(form) != (now - age).strftime(form):
                return time.strftime(form)
        return None
