"""The choices that a guess rests on. The pairs may overturn one, and a user may settle it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from ..text import listed

_Value = TypeVar("_Value")
Test = Literal["plausible", "closer"]
"""When another option replaces the first guess.

"plausible": if its pairs are plausible and the first guess's are not. "closer": also if its error
is far smaller. Use "closer" only for how rows line up; elsewhere it would hide a real breach.
"""


@dataclass(frozen=True, kw_only=True)
class Question:
    """One choice that a guess made, which the user can be asked about."""

    text: str
    options: tuple[str, ...]
    taken: str
    check: str
    """What to tell a user who has not answered. Empty if there is no doubt."""
    test: Test | None = None
    accepts: Callable[[str], bool] | None = None
    """If given, the user may also type any answer that it accepts."""


@dataclass
class Answers:
    """Both mappings are by a question's text."""

    given: Mapping[str, str]
    """The user's answers."""
    tested: Mapping[str, str]
    """The options that the pairs have shown to be better than the first."""
    questions: dict[str, Question] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    """Doubts that have no options."""

    def choose(
        self,
        text: str,
        options: Mapping[str, _Value],
        check: Callable[[str], str] | str = "",
        *,
        sure: bool = False,
        test: Test | None = None,
    ) -> _Value:
        """The value of the option that has been settled on, or else of the first.

        `check` is a function that writes the doubt from the option taken, or advice to add to the
        usual wording. A `sure` choice raises a doubt only if the pairs have overturned it.
        """
        answer = self.given.get(text) or self.tested.get(text, "")
        taken = answer if answer in options else next(iter(options))
        others = listed((option for option in options if option != taken), 4)
        said = f"{text} The guess: {taken}, rather than {others}. {check}".strip()
        said = check(taken) if callable(check) else said
        if overturned := text in self.tested and text not in self.given:
            said += f" The first guess, {next(iter(options))}, did not fit the pairs."
        in_doubt = others and text not in self.given and (overturned or not sure)
        self.questions[text] = Question(
            text=text, options=tuple(options), taken=taken, check=said * bool(in_doubt), test=test
        )
        return options[taken]

    def name(self, text: str, default: str, check: str, accepts: Callable[[str], bool]) -> str:
        """An answer that the user may type."""
        taken, check = self.given.get(text, default), check * (text not in self.given)
        self.questions[text] = Question(
            text=text, options=(default,), taken=taken, check=check, accepts=accepts
        )
        return taken

    @property
    def doubts(self) -> list[str]:
        checks = (question.check for question in self.questions.values())
        return list(dict.fromkeys(filter(None, (*checks, *self.remarks))))
