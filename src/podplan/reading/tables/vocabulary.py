"""The headers that are known, in English, French, Spanish and Portuguese.

A role has patterns for the header without case, accents, spaces or punctuation, best first. Two
columns that fit the same pattern tie, so a new spelling goes into a later pattern: it then cannot
change how a table with a known header is read.
"""

KM = "km|kms|kilomet(?:er|re)s?|(?:k|qu)ilometros?"
METRES = "m|met(?:er|re)s?|metros?|mts"
MILES = "mi|mls|miles?|millas?|milhas?|milles|meilen"
SECONDS = "s|secs?|segs?|seconds|secondes?|segundos"
MINUTES = "mins?|mn|minutes?|minutos?"
HOURS = "h|hrs?|hours?|heures?|horas?"
TIME = "times?|durations?|temps|durees?|tiempos?|duracion|tempos?|duracao|dur|demora"
DISTANCE = "distances?|distancias?|dist|length|longueur|longitud|comprimento"
HOUSEHOLDS = (
    "households?|hholds?|hhs?|famil(?:y|ies|les?|ias?)|menages?|foyers?|hogar(?:es)?|"
    "agregados?(?:familiar(?:es)?)?|domicilios?|dwellings?|houses|homes|maisons|logements?|"
    "concessions|viviendas?|casas|lares|fogos|haushalte|tothog|vivtot"
)
PERSONS = (
    "people|persons|personnes|inhabitants|habitants|hab|residents|"
    "habitantes|personas|pessoas|moradores|residentes|individuals|individus|individuos"
)
POPULATION = "population|pop|poblacion|pobl?|populacao"
THOUSANDS = "thousands?|000s?|x1000|1000s|milliers?|millares|milhares"
TOTAL = "totals?|totale|totaux|totales|totais"
SUM = "sum|somme|ensemble|suma|soma"

_IN = "(?:in|en|em)?"
_UNIT = f"{_IN}(?:{KM}|{METRES})"
_DEGREES = "(?:dd|deg|degrees|degres|decimal|wgs84|gps)*"
_ANY_DEGREES = f"(?:{_IN}(?:dd|deg|degrees|degres|grados|graus|decima(?:le?s?|ux|is)|wgs84|gps|dms|gms|ddm))*"  # fmt: skip # noqa: E501
_OF = "(?:of|du|de|dela)?"
_DE = "(?:de|del|dela|da|do)?"
_YEAR = rf"(?:{_IN}(?:19|20)\d\d)?"
_PEOPLE = "(?:people|persons|personnes|inhabitants|habitants|hab|residents)"
_NUMBER_OF = "(?:(?:number|nombre|numero|num|nro|nbre|nb|no|n|total|cantidad)(?:of|de|d)?)?"
_CURRENCY = "(?:in|en)?(?:usd|eur|euros?|gbp|chf|xof|xaf|f?cfa|dollars?)?"
_ANY_CURRENCY = f"{_IN}(?:us|usd|eur|euros?|dolares|pesos|reais|r|brl|mxn|cop|pen|gtq|mzn|mt|aoa|kz)?"  # fmt: skip # noqa: E501
_VILLAGE = "(?:village|locality|localite|settlement)"
_ALDEA = "(?:localidade?|aldei?a|comunidade?|pueblo|(?:centro)?poblado|povoado|povoacao|caserio|community|loc)"  # fmt: skip # noqa: E501
_SITE = "(?:site|pod|facility|warehouse|entrepot|depot|cent(?:er|re))"
_SITIO = "(?:sitio|local|centro|almacen|armazem|deposito|bodega|instalacion|instalacao)"
_ID = "(?:id|identifier|identifiant|code)"
_CODIGO = "(?:id|identificador|codigo|cod|clave|cve|p?code)"
_FROM = "(?:from|origin|origine|origen|origem|depart|input|source|src|start|desde|incident|in)"
_TO = "(?:to|destination|destino|dest|dst|arrivee|target|end|hasta|para|near)"
_WAY = "(?:total|road|route|network|travel|trip|walk|walking|drive|driving)*"
_HOW = f"(?:{_DE}(?:marche|trajet|parcours|route|viaje|viagem|caminata|caminhada|recorrido|percurso|apied?|ape))*"  # fmt: skip # noqa: E501
_ANY_TIME = f"{SECONDS}|{MINUTES}|{HOURS}"
_UTM = r"(?:wgs84)?utm(?:zon[ea])?(?:\d\d?[a-z]?)?"


def _axis(letter: str, word: str, others: str) -> tuple[str, ...]:
    stem = f"(?:coord|coordonnee|point)?(?:{letter}|{word})(?:coord|coordinate)?"
    names = f"(?:{letter}|{word}|{others})"
    wider = f"(?:coord|coordenada)?(?:{names}|{_UTM}(?:{names}|{word[0]})|(?:{names}|{word[0]}){_UTM})"  # fmt: skip # noqa: E501
    return (stem + _UNIT, stem, f"{wider}(?:{_UNIT}|ft|feet)?", f"{word[0]}(?:{_UNIT})?")


def _angle(short: str, names: str, sides: str) -> tuple[str, ...]:
    """The last pattern is a survey's `_gps_latitude`."""
    named = f"(?:geo|gps|coord|coordenada|{short})?(?:{names}){_ANY_DEGREES}(?:{sides})?"
    whose = f"{_VILLAGE}|{_ALDEA}|{_SITE}|decimal"
    return named, f"(?:.*(?:gps|geopoint|location|point|coordinates|centroid)|{whose})(?:{names})"


def _reference(thing: str) -> str:
    return f"{thing}{_ID}|{_ID}{_OF}{thing}"


def _referencia(thing: str) -> str:
    return f"{thing}{_CODIGO}|{_CODIGO}{_DE}{thing}"


def _name(thing: str) -> str:
    return f"{thing}name|(?:name|nom){_OF}{thing}"


def _nombre(thing: str) -> str:
    return f"{thing}name|(?:nombre|nome|nom){_DE}{thing}"


COORDINATES = {
    "lat": (
        f"(?:gps|y)?(?:lat|latitude){_DEGREES}[ny]?",
        *_angle("y", "lat|latitude?", "[nsy]|north|south|norte?|nord|sud|sur|sul"),
    ),
    "lon": (
        f"(?:gps|x)?(?:lon|long|lng|longitude){_DEGREES}[ex]?",
        *_angle("x", "lon|long|lng|longitude?", "[ewox]|east|west|l?este?|oeste|ouest"),
    ),
    "x": _axis("x", "easting", "east|l?este?"),
    "y": _axis("y", "northing", "north|norte|nord"),
}
_POSITION = {
    **COORDINATES,
    # Both coordinates in one cell.
    "point": (
        "(?:gps|geo|utm)?(?:gps|geo|point|coordinates|coords?|coordonnees|coordenadas|position|"
        "location|localisation|ubicacion|localizacao|posicion|punto|ponto)(?:gps|utm|geograph?i\\w+)?|"
        "(?:the|wkt)?(?:geom|geometry|geometrie|geometria|wkt|shape)|xy|utm|.*geopoint|.*gps|"
        "(?:gps|coordinates)?(?:lat(?:itude?)?(?:lon|long|lng|longitude?)|(?:lon|long|lng|longitude?)lat(?:itude?)?)",
        ".*(?:gps|geopoint|coord|location|localiza|ubicacion|centroid|maplink).*",
    ),
    "zone": (
        "utmzon[ea](?:number|num|no)?|(?:zon[ea]|fuso|huso|fuseau)utm|fuso|huso|fuseau|gridzone",
        "zon[ea](?:number|num|no)?",
        "utm|epsg(?:code)?|crs|srid",
    ),
    "hemisphere": ("(?:utm)?(?:hemisphere|hemisferio|hemi?|(?:lat)?banda?|zoneletter|ns)",),
}  # fmt: skip
_PEOPLED = {
    "population": (
        "population",
        f"(?:total|estimated)?(?:population|pop)(?:totale?|estimee)?{_YEAR}{_PEOPLE}?",
        f"(?:(?:number|nombre|nb|no)(?:of|de|d)?)?{_PEOPLE}{_YEAR}|effectifs?",
        # Before "población", which may also head the names of towns.
        f"{_NUMBER_OF}(?:{PERSONS}){_YEAR}",
        "poblacion|populacao",
        f"(?:tot|total)?(?:{POPULATION})(?:tot|total|estimada|residente)?{_YEAR}(?:{PERSONS})?",
        f"(?:{POPULATION}|{PERSONS}){_YEAR}{_IN}(?:{THOUSANDS}|miles)",
        f"total{_DE}(?:{POPULATION})|(?:{POPULATION})(?:censada|recenseada|proyectada){_YEAR}",
    ),
    "households": (
        f"{_NUMBER_OF}(?:{HOUSEHOLDS})(?:total|count|number)?{_YEAR}",
        f"(?:{POPULATION})(?:hhs?|{_IN}(?:{HOUSEHOLDS}))",
    ),
}
_DEMAND = (
    "demande?|besoins?",
    f"{_PEOPLE}|value|valeur|quantity|quantite|population",
    f"(?:demand[ae]?|besoins?|necesidad(?:es)?|necessidades?){_IN}(?:{PERSONS}|{HOUSEHOLDS})?",
    f"{PERSONS}|poblacion|populacao|valor|cantidad|quantidade",
    HOUSEHOLDS,
)
_A_VILLAGE = (_reference(_VILLAGE), _VILLAGE)
_UNA_ALDEA = (_referencia(_ALDEA), _ALDEA)
ROLES: dict[str, dict[str, tuple[str, ...]]] = {
    "villages": {
        "id": (
            "id", f"identifi(?:er|ant)|{_reference(_VILLAGE)}", "p?code",
            f"{_CODIGO}|cvegeo", _referencia(_ALDEA),
        ),
        "name": (
            "name|nom", _name(_VILLAGE), _VILLAGE, "place|town|ville|lieu", "commune",
            f"{_nombre(_ALDEA)}|locname[iv].+", "nombre|nome", _ALDEA, "lugar|ciudad|cidade|vila",
        ),
        **_PEOPLED,
        **_POSITION,
    },
    "sites": {
        "id": (
            "id", f"identifi(?:er|ant)|{_reference(_SITE)}", "site", "p?code",
            _CODIGO, _referencia(_SITIO),
        ),
        "name": (
            "name|nom", _name(_SITE), _SITE, _VILLAGE,
            _nombre(_SITIO), "nombre|nome", _SITIO, _ALDEA,
        ),
        **_PEOPLED,
        **_POSITION,
        "cost": (
            "cost",
            f"(?:opening|fixed|setup|site)?(?:costs?|couts?|price|prix)(?:douverture|fixe)?{_CURRENCY}",
            f"(?:cost[oe]?s?|custos?|precio|preco)(?:de(?:apertura|abertura)|fi[jx]o)?{_ANY_CURRENCY}",
        ),
        "capacity": (
            "capacity",
            f"(?:max|site)?(?:capacity|capacite|cap)(?:max)?{_PEOPLE}?",
            f"(?:max|site)?(?:capacity|capacite|capacidade?|cap)(?:max|maxima)?{_IN}(?:{PERSONS}|{HOUSEHOLDS})?",
        ),
        # Its own header may also hold the names of towns: see sizes.py.
        "place": (),
        "open": (
            "open",
            "(?:already|is|deja)?(?:open|opened|ouverte?|existing|existante?)(?:yesno|ouinon)?",
            "(?:ya|ja|is)?(?:abiert[oa]|abert[oa]|existente|required|mandatory|obligatoire|"
            "obligatorio|obrigatorio)(?:yesno|sino|simnao)?",
        ),
    },
    "distances": {
        "village": (
            *_A_VILLAGE, "(?:from|origin|origine|depart|input)(?:id)?|de", "id",
            *_UNA_ALDEA, f"{_FROM}(?:o?id|fid|p?code|village)?|(?:id|codigo){_DE}{_FROM}",
            f"{_FROM}name",
        ),
        "site": (
            _reference(_SITE), _SITE, "(?:to|destination|arrivee|target)(?:id)?|vers",
            _referencia(_SITIO), _SITIO, f"{_TO}(?:o?id|fid|p?code|site)?|(?:id|codigo){_DE}{_TO}",
            f"{_TO}name",
        ),
        "km": (
            f"(?:road|total)?(?:distance|dist|length|longueur)?{_UNIT}",
            "distances?|dist",
            f"{_WAY}(?:{DISTANCE})?{_HOW}{_UNIT}",
            f"{_WAY}(?:{DISTANCE})?{_HOW}{_IN}(?:{MILES}|ft|feet)",
            f"(?:near|{_WAY})(?:{DISTANCE}){_HOW}",
        ),
        "time": (
            f"{_WAY}(?:{TIME}|{DISTANCE})?{_HOW}{_IN}(?:{_ANY_TIME})",
            f"{_WAY}(?:{TIME}){_HOW}(?:m|hhmm|hhmmss)?",
        ),
    },
    "need": {
        "district": (
            r"district|group|departe?ment|commune|region|province|county|cercle|zone|"
            r"adm(?:in)?\d(?:name)?|distrito|municipio",
        ),
        "season": (
            "seasons?|saisons?|periode?s?|years?|annees?|date|months?|mois|round|scenarios?|guess|"
            "temporada|periodo|ano",
        ),
        "need": (
            "need|besoins?|caseload|pin|(?:people|persons|population)?inneed|share|percent|pct|part",
            *_DEMAND,
        ),
    },
    "speeds": {
        "class": ("class|classe|clase", "(?:class|landcover)?(?:code|value|id)|landcover"),
        "speed": (f"(?:speed|vitesse|velocidade?)?{_IN}(?:km(?:per)?h(?:our|r)?|kph)?",),
        "mode": ("modes?|modo", "(?:mode(?:of|de)?)?(?:transport|travel)(?:mode)?"),
    },
    "demand": {
        "village": (
            "id", *_A_VILLAGE, "identifi(?:er|ant)|p?code", "name|nom",
            _CODIGO, *_UNA_ALDEA, "nome",
        ),
        "scenario": (f"scenarios?(?:{_ID}|name)?", "escenarios?|cenarios?"),
        "demand": _DEMAND,
        "probability": (
            "(?:scenario)?(?:probabilit(?:y|ies|es?)|proba?)|weights?|poids",
            "probabilidade?s?|probabilidades|peso",
        ),
    },
}  # fmt: skip
# Where a survey's phone was when the form was opened or sent, which may be the office.
PHONE = "(?:start|background|device|phone|submission|enumerator)(?:geopoint|gps|location|point|position).*|geolocation.*"  # fmt: skip # noqa: E501
# An id by this pattern or a later one is only a guess: "code" may be a district's or a postal one.
GUESSED_ID = {"villages": 2, "sites": 3}
# From this pattern on, a header is an x or a y only beside the other of the two.
LOOSE_AXIS = 2
# The roles whose cells are numbers.
NUMERIC = (
    *("population", "households", "lat", "lon", "x", "y", "cost", "capacity"),
    *("km", "time", "demand", "probability"),
)
