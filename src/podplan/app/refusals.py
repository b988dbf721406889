"""What the app refuses by itself, in either language."""

from podplan.outputs.language import Language


class Refusal(Exception):
    """`key` names its words, and `status` is the HTTP status."""

    def __init__(self, key: str, status: int = 400, **values: object) -> None:
        super().__init__(key)
        self.key, self.status, self.values = key, status, values

    def text(self, say: Language) -> str:
        return say(self.key, **self.values)
