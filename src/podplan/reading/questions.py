"""A doubt about a file that one option settles. The app puts it to the user as a list."""

from dataclasses import dataclass

from podplan.errors import InputError


@dataclass(frozen=True)
class Answer:
    """The option to set, to `prefix` and one of `choices`. With no choices, the value is free."""

    option: str
    choices: tuple[str, ...] = ()
    prefix: str = ""


class Question(InputError):
    def __init__(self, message: str, answer: Answer) -> None:
        super().__init__(message)
        self.option, self.choices, self.prefix = answer.option, answer.choices, answer.prefix

    def __reduce__(self) -> tuple[type["Question"], tuple[str, Answer]]:
        return Question, (str(self), Answer(self.option, self.choices, self.prefix))


def refusal(message: str, answer: Answer | None) -> InputError:
    return Question(message, answer) if answer else InputError(message)
