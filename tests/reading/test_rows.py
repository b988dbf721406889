"""Rows that are not data, other languages, and counts of households."""

import random

import pytest
from planner import MEANING, TABLES, as_text, contents, read

from podplan.errors import InputError

HEADER, *ROWS = TABLES["villages"]
TAGS = ["#adm3+code", "#loc+name+v_2", "#geo +lat", "#geo+lon", "#population+y2020"]


@pytest.mark.parametrize(
    "top",
    [
        [HEADER, TAGS],
        [TAGS, HEADER],
        [["#loc+code", *TAGS[1:4], "#population"]],
        [["Kennung", "Ort", "Breite", "Länge", "Einwohner"],
         ["#loc+code", "#loc+name", *TAGS[2:4], "#population"]],
        [HEADER, ["", "", "(degrees)", "(degrees)", "(people)"]],
        [HEADER, ["-", "text", "°N", "°E", "pers."]],
        [HEADER, ["", "", "WGS84", "WGS84", "habitants 2023"]],
        [HEADER, ["[code]", "", "[N]", "[E]", "[-]"], TAGS],
        [HEADER, ["Identifiant", "Nom", "Latitude", "Longitude", "Habitants"]],
        [HEADER, ["(1)", "(2)", "(3)", "(4)", "(5)"]],
        [HEADER, [1, 2, 3, 4, 5]],
        [HEADER, ["---"] * 5],
        [HEADER, ["", "", "", "", "(2020 census)"]],
        [HEADER, ["", "All", "", "", 14545]],
        [HEADER, ["SN07", "Région de Thiès", "", "", 14545]],
        [HEADER, ["SN07", "Total Thiès", 14.5, -16.3, 14545]],
    ],
)  # fmt: skip
def test_rows_above_the_data(tmp_path, top):
    assert contents(read(tmp_path, **TABLES | {"villages": [*top, *ROWS]})) == MEANING


@pytest.mark.parametrize("seed", range(40))
def test_totals_of_districts_wherever_they_stand(tmp_path, seed):
    rng = random.Random(seed)
    above, mapped, coded = (rng.random() < 0.5 for _ in range(3))
    word = rng.choice(["Total {}", "{} total", "Subtotal", "Total geral", *["{}"] * mapped])
    where = rng.choice(["Ort", "Ort", "Kreis"])
    people, rows = [], []
    for district in ("North", "South", "East"):
        sizes = [rng.randrange(100, 9000) for _ in range(rng.randint(2, 4))]
        own = [
            {"Nr": f"v{k}", "Kreis": district, "Ort": f"o{k}", "x_km": k, "y_km": 1, "EW": size}
            for k, size in enumerate(sizes, len(people))
        ]
        total = {"Nr": district[0] * coded, where: word.format(district), "EW": sum(sizes)}
        rows += [total, *own] if above else [*own, total]
        people += sizes
    whole = {"Nr": "T" * coded, where: word.format("Region"), "EW": sum(people)}
    rows.insert(rng.choice([0, len(rows)]), whole)
    headers = ["Nr", "Kreis", "Ort", "EW", *["x_km", "y_km"] * mapped]
    rng.shuffle(headers)
    inputs = read(
        tmp_path,
        villages=[headers, *([row.get(h, "") for h in headers] for row in rows)],
        distances=None if mapped else "village,site,km\nv0,v0,0",
        column=("id=Nr", "population=EW", *["name=Ort"] * rng.randint(0, 1)),
    )
    assert contents(inputs)["population"] == people


def test_a_place_off_the_map_is_no_total_by_chance(tmp_path):
    villages = "id,x_km,y_km,population\na,,,30\nb,0,0,10\nc,0,1,20\nd,,,7\n"
    inputs = read(tmp_path, villages=villages, distances="village,site,km\na,a,0")
    assert contents(inputs)["population"] == [30, 10, 20, 7]


@pytest.mark.parametrize("first", ["Keur Ali,unknown,,", "Keur Ali,(none),,", "People,,,"])
def test_a_first_row_with_no_figures_is_not_dropped(tmp_path, first):
    with pytest.raises(InputError, match="row 2"):
        read(tmp_path, villages=f"name,population,lat,lon\n{first}\nb,5,1,1\n")


LANGUAGES = {
    "es": {
        "id": "Código", "name": "Nombre", "lat": "Latitud", "lon": "Longitud",
        "population": "Población total", "cost": "Costo (USD)", "capacity": "Capacidad",
        "open": "Ya abierto", "village": "Localidad", "site": "Almacén", "km": "Distancia (km)",
        "yes": "Sí",
    },
    "pt": {
        "id": "Código", "name": "Nome", "population": "Nº de moradores", "cost": "Custo (R$)",
        "capacity": "Capacidade", "open": "Já aberto", "village": "Origem", "site": "Destino",
        "km": "Distância em quilômetros", "yes": "Sim", "no": "Não",
    },
    "capitals": {"id": "CÓDIGO", "population": "POPULAÇÃO", "km": "DISTÂNCIA_KM", "no": "NÃO"},
    "gis": {"open": "FacilityType", "yes": "Required", "no": "Candidate"},
}  # fmt: skip


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "cp850", "mac_roman"])
@pytest.mark.parametrize("language", LANGUAGES)
def test_languages_and_their_code_pages(tmp_path, language, encoding):
    def saved(rows):
        rows = [[LANGUAGES[language].get(cell, cell) for cell in row] for row in rows]
        return as_text(rows, ";", ",").encode(encoding)

    assert contents(read(tmp_path, **{k: saved(rows) for k, rows in TABLES.items()})) == MEANING


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "mac_roman"])
@pytest.mark.parametrize("name", ["Peñón", "São João", "Água Fría", "CAÑAS", "Conceição", "Nº 2"])
def test_short_texts_in_a_code_page(tmp_path, name, encoding):
    villages = f"nome;população;lat;lon\n{name};5;9º10'S;40º22'O\n".encode(encoding)
    assert read(tmp_path, villages=villages).instance.villages.names == (name,)


def test_a_french_number_is_no_name(tmp_path):
    villages = read(tmp_path, villages="nombre,population,lat,lon\n4,9,1,1").instance.villages
    assert (villages.ids, villages.columns) == (("1",), {"nombre": ("4",)})


def counted(header, *more):
    return [["id", "x_km", "y_km", header], *more, ["a", 0, 0, 30], ["b", 1, 1, 7]]


@pytest.mark.parametrize(
    "header",
    ["Households", "HH", "nb_menages", "Nombre de ménages", "No. de hogares", "Famílias",
     "Agregados familiares", "IDP_HHs", "totalhouseholds", "Population (households)", "n_hh",
     "TOTHOG", "H/H", "House holds", "No. of shelters"],
)  # fmt: skip
def test_households_are_asked_about(tmp_path, header):
    given = {"villages": counted(header), "column": (f"population={header}",)}
    with pytest.raises(InputError, match="--household-size"):
        read(tmp_path, **given)
    assert contents(read(tmp_path, **given, household_size=5))["population"] == [150, 35]


@pytest.mark.parametrize(
    ("villages", "size", "people"),
    [
        (counted("population"), 2, [60, 14]),
        (counted("population", ["", "", "", "(households)"]), 2, [60, 14]),
        (counted("Population ('000)"), None, [30000, 7000]),
        (counted("Población (en miles)"), None, [30000, 7000]),
        (counted("POP2000"), None, [30, 7]),
        ("id,x_km,y_km,population,households\na,0,0,90,20", None, [90]),
        ("id,x_km,y_km,population,households\na,0,0,90,20", 5, [100]),
    ],
)
def test_what_a_population_counts(tmp_path, villages, size, people):
    assert contents(read(tmp_path, villages=villages, household_size=size))["population"] == people


@pytest.mark.parametrize("row", [["", "", "", "households"], ["", "", "", "#affected+hh"]])
def test_a_second_header_may_speak_of_households(tmp_path, row):
    with pytest.raises(InputError, match="counts households"):
        read(tmp_path, villages=counted("population", row))


def test_the_members_of_households_are_people(tmp_path):
    inputs = read(tmp_path, villages=counted("hh_members"), column=("population=hh_members",))
    assert contents(inputs)["population"] == [30, 7]


def test_capacity_and_demand_in_households(tmp_path):
    inputs = read(
        tmp_path,
        villages=counted("hogares"),
        sites="id,Capacity (households)\na,10\n",
        demand="id,dry (hh),wet (people)\na,2,20\nb,3,30\n",
        household_size=4,
    )
    assert inputs.instance.capacity.tolist() == [40]
    assert inputs.scenarios.demand.tolist() == [[8, 12], [20, 30]]


def test_a_status_that_may_mean_anything_is_not_read(tmp_path):
    inputs = read(tmp_path, villages=counted("population"), sites="id,status\na,open\n")
    assert not inputs.instance.already_open.any() and "nothing from 'status'" in inputs.notes[0]


def test_a_candidate_shows_what_the_other_statuses_mean(tmp_path):
    sites = "id,type\na,Existing\nb,Candidate\n"
    inputs = read(tmp_path, villages=counted("population"), sites=sites)
    assert inputs.instance.already_open.tolist() == [True, False]


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#¡VALOR!", "#NOM?", "Err:502", "#####"])
def test_a_spreadsheets_error_is_named(tmp_path, error):
    for sites in (f"id,cost\na,{error}", f"id,open\na,{error}", f"cost,id\n1,{error}"):
        with pytest.raises(InputError, match=r"row 2.*is a spreadsheet's error"):
            read(tmp_path, villages=counted("population"), sites=sites)


@pytest.mark.parametrize("header", ["cost", "capacity", "open", "name"])
def test_a_failed_look_up_is_not_silent(tmp_path, header):
    inputs = read(tmp_path, villages=counted("population"), sites=f"id,{header}\na,#N/A")
    assert f"first #N/A in row 2, column '{header}'" in "".join(inputs.notes)
