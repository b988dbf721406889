import re
from pathlib import Path

import pytest

from podplan import outputs
from podplan.outputs.language import ENGLISH, LANGUAGES, load_language

FOLDER = Path(outputs.__file__).parent


def places(language):
    """By key: the {places} of each of its forms."""
    found = {}
    for section, entries in language.words.items():
        for name, entry in entries.items():
            forms = entry if isinstance(entry, dict) else {"other": entry}
            # French may need a singular where English has none, and may spell "one" out.
            assert set(forms) in ({"other"}, {"one", "other"}), name
            (found[f"{section}.{name}"],) = {
                frozenset(re.findall(r"\{(\w+)\}", str(text))) - {"n"} for text in forms.values()
            }
    return found


def test_each_file_is_a_language():
    assert {path.stem for path in (FOLDER / "languages").iterdir()} == set(LANGUAGES)


@pytest.mark.parametrize("code", LANGUAGES[1:])
def test_a_language_has_every_key_with_the_same_places(code):
    assert places(load_language(code)) == places(ENGLISH)


def test_every_key_in_the_code_has_words():
    key = re.compile(rf'"((?:{"|".join(ENGLISH.words)})\.[a-z_]*[a-z])"')
    used = {
        found
        for suffix in ("py", "js", "html")
        for path in FOLDER.rglob(f"*.{suffix}")
        for found in key.findall(path.read_text("utf-8"))
        if not found.endswith((".html", ".css"))
    }
    assert len(used) > 200
    assert used <= set(places(ENGLISH))


def test_french_numbers():
    say = load_language("fr")
    said = [say.number(1234567.25, 1), say.percent(0.5179), say.people(1), say.people(2000)]
    assert [" ".join(text.split()) for text in said] == [
        *("1 234 567,2", "51,7 %", "1 personne", "2 000 personnes")
    ]
