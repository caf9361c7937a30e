"""Lists of shelters as authorities publish them, and shelters as they are mapped."""

import json
import unicodedata

import geopandas
import openpyxl
import pandas
import pytest
import shapely

from evacflow import InputError
from evacflow.places.shelter_lists import listed_sites
from evacflow.places.shelter_states import is_out_of_use
from evacflow.scenario.shelters import Shelters
from evacflow.tables import workbook
from evacflow.tables.columns import PEOPLE, matching, unit_of
from towns import at, one_road

WORLD = shapely.box(-180, -90, 180, 90)


@pytest.fixture
def read(tmp_path, log):
    """The names and capacities in a file, a frame or the text of a file."""

    def read(source, saved_as="utf-8", **options):
        if isinstance(source, str):
            (tmp_path / "list.txt").write_bytes(source.encode(saved_as))
            source = tmp_path / "list.txt"
        sites = listed_sites(Shelters(file=source, **options), WORLD, log)
        return [(site.name, site.capacity and site.capacity[1]) for site in sites]

    return read


def frame(**columns):
    """Its rows lie a kilometre apart."""
    table = pandas.DataFrame(columns, dtype=object)
    return table.assign(lat=50 + table.index / 100, lon=10)


@pytest.fixture
def placed(tmp_path, log):
    """The names and capacities of the shelters beside Long Road, in the order of priority."""

    def placed(rows=(), town=None, **settings):
        plain_town, keys = one_road()
        if rows:
            settings["file"] = pandas.DataFrame(rows)
        places = (town or plain_town).places(tmp_path, log, **keys, shelters=settings)
        return [(shelter.name, shelter.capacity[1]) for shelter in places.shelters]

    return placed


@pytest.mark.parametrize(
    "header",
    [
        "Naam opvanglocatie;Breedtegraad;Lengtegraad;Aantal slaapplaatsen",
        "DENOMINAZIONE;LATITUDINE;LONGITUDINE;Posti letto",
        "Name der Einrichtung;Geographische Breite;Geographische Länge;Aufnahmekapazität",
        "NOMBRE_REFUGIO;LATITUD;LONGITUD;CAPACIDAD_PERSONAS",
        "Etablissement;Latitude WGS84;Longitude WGS84;CAPACITE",
        "Nazwa obiektu;Szerokość geograficzna;Długość geograficzna;Liczba miejsc",
        "Наименование ПВР;Широта;Долгота;Вместимость, чел.",
        "Tesis Adı;Enlem;Boylam;Kişi Kapasitesi",
        "Nama Lokasi;Lintang;Bujur;Daya Tampung",
        "اسم المأوى;خط العرض;خط الطول;الطاقة الاستيعابية",
        "避難施設名称;北緯;東経;最大収容人数（3.3㎡当たり2人）",
        "场所名称;纬度;经度;可容纳人数",
        "대피장소명;위도(도);경도(도);수용 가능 인원",
        "ShelterName;decimalLatitude;decimalLongitude;EVAC_CAP",
        "Shelter;lat_dd;long_dd;Capacity at 2 m2 each",
    ],
)
def test_headings_are_matched_by_their_meaning(read, log, header):
    assert read(f"{header}\nGym;50;10;140\n") == [("Gym", 140)]
    assert not log.warnings
    for heading in header.split(";"):
        assert any(repr(heading) in note for _, note in log.notes)


def test_headings_that_only_sound_alike_are_passed_over(read, log):
    columns = {
        "Contact name": ["Ann", "Bo"],
        "SHELTER": ["YES", "YES"],
        "Building name": ["Gym", "Hall"],
        "Parking capacity": [30, 40],
        "Capacity notes": ["ask first", ""],
        "Capacity (sq ft)": [9000, 8000],
        "Capacity (%)": [50, 60],
        "CAP": ["00184", "20121"],
        "Overnight capacity": [110, 120],
        "Generator status": ["unavailable", "available"],
        "State": ["Texas", "Ohio"],
    }
    assert read(frame(**columns)) == [("Gym", 110), ("Hall", 120)]
    assert not log.warnings


def test_a_choice_among_capacities_is_warned_of(read, log):
    table = frame(name=["Gym"], summer_capacity=[90], winter_capacity=[40])
    assert read(table, capacity_column="winter_capacity") == [("Gym", 40)]
    assert not log.warnings
    assert read(table) == [("Gym", 90)]
    assert "and not 'winter_capacity'. Set capacity_column" in log.warnings[0]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("from (h)", "h"),
        ("Capacity [m²]", "m2"),
        ("Population, Thousands", "thousands"),
        ("pop_per_km2", "per km2"),
        ("pop/ha", "per ha"),
        ("time_min", "min"),
        ("人口（千人）", "千人"),
        ("shelter_name", ""),
    ],
)
def test_the_unit_in_a_heading(heading, unit):
    assert unit_of(heading) == unit


def test_a_population_is_told_from_its_parts_and_shares():
    assert matching(["pop_65", "%pop", "POP2020"], None, PEOPLE) == ["POP2020"]


@pytest.mark.parametrize(
    "heading",
    ["Capacity [m²]", "capacity_sqft", "Capacidad (familias)", "収容世帯数", "Kapazität qm"],
)
def test_a_capacity_that_is_not_in_people_is_not_used(placed, log, heading):
    rows = [at(500, 9, name="Gym", **{heading: 900})]
    assert placed(rows, default_capacity=70) == [("Gym", 70)]
    assert f"{heading!r} go unused, as they count an area" in log.warnings[0]
    with pytest.raises(InputError, match="and not people"):
        placed(rows, capacity_column=heading)


def test_a_row_of_units_belongs_to_the_headings(read, log):
    assert read("name,lat,lon,capacity,\n,deg,deg,m2,people\nGym,50,10,900,250") == [("Gym", 250)]
    assert not log.warnings


def test_unused_numbers_are_named_beside_the_default(placed, log):
    assert placed([at(500, 9, name="Gym", zip_code=97070, flood=1, Größe=240)]) == [("Gym", 500)]
    (warning,) = log.warnings
    assert "of 500: 'Gym'. The numbers under 'Größe' go unused" in warning


def test_a_point_for_thousands_that_became_a_fraction(read, log):
    with pytest.raises(InputError, match=r"row 1, capacity: 2\.45 .* write 2450"):
        read(frame(name=["A", "B"], capacity=[80, 2.450]))
    assert read(frame(name=["A", "B"], capacity=[1000 / 3, 7.5])) == [("A", 333), ("B", 7)]
    assert read(frame(name=["A", "B"], capacity=["1234.5", "345.455"])) == [("A", 1234), ("B", 345)]
    assert not log.warnings
    assert read(frame(name=["A", "B"], capacity=[12.500, 2.000])) == [("A", 12), ("B", 2)]
    assert "12.5, 2.0 in the rows 0, 1" in log.warnings[0]


@pytest.mark.parametrize(
    ("heading", "is_open", "is_closed"),
    [
        ("SHELTER_STATUS", "OPEN", "CLOSED"),
        ("Status", "Open, but closed at night", "Temporarily closed."),
        ("status", "standby", "Not open"),
        ("Estado", "Habilitado", "Cerrado"),
        ("État", "", "Fermée"),
        ("Zustand", "in Betrieb", "außer Betrieb"),
        ("DURUMU", "AÇIK", "KAPALI"),
        ("開設状況", "開設中", "閉鎖"),
        ("is_open", True, False),
        ("Aktiv", "ja", "nein"),
        ("운영여부", "Y", "N"),
        ("Closed?", 0, 1),
    ],
)
def test_a_list_says_which_are_closed(read, log, heading, is_open, is_closed):
    table = frame(name=["A", "B"], capacity=[70, 80], **{heading: [is_open, is_closed]})
    assert read(table) == [("A", 70), ("B", 0)]
    assert not log.warnings
    assert read(table, where={heading: str(is_closed)}) == [("B", 80)]


def test_closed_shelters_and_unknown_states_are_warned_of(placed, log):
    states = {"A": "open", "B": "closed", "C": "ask the mayor"}
    rows = [
        at(300 * number, 9, name=name, capacity=70, status=state)
        for number, (name, state) in enumerate(states.items(), 1)
    ]
    assert placed(rows) == [("C", 70), ("B", 0), ("A", 70)]
    assert "1 count as open, though their 'status' is 'ask the mayor'" in log.warnings[0]
    assert "1 count as closed, by their 'status'" in log.warnings[1]


def test_only_a_remark_that_closes_does_so(read):
    names = [
        "A (closed 2019)",
        "B - geschlossen",
        "C (closed on Sundays)",
        "D（ペット不可）",
        "E (former)",
    ]
    assert [room for _, room in read(frame(name=names, capacity=[70] * 5))] == [0, 0, 70, 70, 70]


def test_a_repeated_entry_counts_once(placed, log):
    rows = [
        at(500, 9, name="École", capacity=None),
        at(510, 9, name=" ECOLE ", capacity=70),
        at(700, 9, name="Gym", capacity=80),
    ]
    closed_gym = at(705, 9, name="Gym", capacity=0)
    assert placed(rows, places=[closed_gym]) == [("Gym", 0), ("École", 70)]
    assert "count once: 'ECOLE (row 1)', 'Gym (row 2)'" in log.warnings[-1]


def test_parts_of_one_site_both_count(placed, log):
    rows = [
        at(500, 9, name=name, capacity=room) for name, room in [("A", 70), ("A", 80), ("B", 70)]
    ]
    assert placed(rows) == [("A, Long Road (1)", 70), ("A, Long Road (2)", 80), ("B", 70)]
    assert "different capacities, count each time: 'A (row 1)'" in log.warnings[0]


def test_namesakes_and_the_unnamed_are_called_after_their_streets(placed, log):
    town = one_road()[0].road((0, 0), (0, 300), (400, 300), name="Elm Street")
    rows = [
        at(300, 309, name="Gym", capacity=70),
        at(900, 9, name="Gym", capacity=80),
        at(400, 9, name="", capacity=90),
    ]
    elm, long, unnamed = (
        ("Gym, Elm Street", 70),
        ("Gym, Long Road", 80),
        ("Shelter on Long Road", 90),
    )
    assert placed(rows, town, priority=["Gym, Elm Street"]) == [elm, long, unnamed]
    assert placed(rows, town, priority=["Shelter in row 2"]) == [unnamed, long, elm]
    assert not log.warnings
    assert placed(rows, town, priority=["Gym"]) == [long, elm, unnamed]
    assert "'Gym' is the name of several" in log.warnings[0]


def test_a_mapped_place_that_is_listed_counts_once(placed):
    town = one_road()[0]
    town.building(300, 20, side=150, amenity="school", name="Grundschule Nord")  # Around the row.
    town.node((720, 9), amenity="community_centre", name="Old Mill Hall")  # 120 m from its row.
    town.node((600, 90), amenity="school", name="Park School")  # Another place, 81 m from it.
    town.node((650, 90), amenity="school", name="Park School")
    rows = [
        at(440, 160, name="North School", capacity=0),
        at(600, 9, name="Mill Hall", capacity=70),
    ]
    shelters = placed(rows, town, osm=True, priority=["Grundschule Nord", "Mill Hall"])
    assert shelters == [("North School", 0), ("Mill Hall", 70), ("Park School", 500)]


@pytest.mark.parametrize(
    "tags",
    [
        {"name": "Ehemalige Dorfschule"},
        {"name": "Escuela Rural (cerrada)"},
        {"name": "山田小学校（廃校）"},
        {"name": "Oak School (Historical)"},
        {"building": "ruins"},
        {"ruins": "yes"},
        {"construction": "school"},
        {"disused:amenity": "school"},
        {"demolished:building": "yes"},
        {"end_date": "1998-07"},
        {"opening_date": "2999"},
        {"operational_status": "non_operational"},
    ],
)
def test_a_mapped_school_out_of_use(tags):
    assert is_out_of_use({"amenity": "school", **tags})


@pytest.mark.parametrize(
    "tags",
    [
        {"amenity": "school", "disused": "no", "historic": "building", "opening_date": "1998"},
        {"amenity": "school", "name": "Colegio La Antigua (Primaria)", "construction": "minor"},
        {"amenity": "community_centre", "name": "Former School", "disused:amenity": "school"},
    ],
)
def test_a_mapped_place_in_use(tags):
    assert not is_out_of_use(tags)


def test_a_ruin_on_a_schools_grounds_does_not_close_it(placed):
    town = one_road()[0].building(400, 20, side=60, amenity="school", name="School")
    town.node((410, 30), leisure="sports_hall", abandoned="yes")
    town.node((800, 9), leisure="sports_hall", disused="yes")
    assert placed(town=town, osm=True) == [("School", 500)]


def test_a_row_with_an_impossible_latitude_is_turned_round(log):
    table = pandas.DataFrame({"lat": [37.7, -122.5, 99, 38], "lon": [-122.4, 37.8, 1, -122]})
    sites = listed_sites(Shelters(file=table), WORLD, log)
    assert [site.lonlat for site in sites] == [(-122.4, 37.7), (-122.5, 37.8), (-122, 38)]
    assert any("rows 1 have latitude and longitude swapped" in text for text in log.warnings)


def test_a_projected_crs_means_the_projected_columns(log):
    table = pandas.DataFrame({"lat": [1], "lon": [1], "x": [500_000], "y": [0]})
    (site,) = listed_sites(Shelters(file=table, crs="EPSG:32632"), WORLD, log)
    assert site.lonlat == pytest.approx((9, 0))  # The zone's central meridian, on the equator.


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1252", "Pabellón «Ñuñoa» nº 2"),
        ("cp1252", "Größere Turnhalle Süd"),
        ("cp1252", "Ærø Rådhus"),
        ("cp1250", "Základní škola Třebíč"),
        ("cp1250", "Żłobek Miejski Łódź"),
        ("cp1254", "Atatürk İlköğretim Okulu"),
        ("cp1257", "Rīgas Āgenskalna ģimnāzija"),
        ("iso8859-2", "Świetlica Książęca"),
        ("cp850", "Bürgerhaus Köln"),
        ("mac-roman", "Collège Sévigné"),
        ("cp1251", "Средняя школа номер один"),
        ("cp949", "서울중앙초등학교 체육관"),
    ],
)
def test_a_code_page_is_told_by_its_letters(read, log, page, name):
    assert read(f"name;lat;lon\n{name};50;10\n", page) == [(name, None)]
    assert "set encoding" in log.warnings[0]


def test_a_code_page_that_cannot_be_told_is_offered(read, log):
    read("name;lat;lon\nPetőfi;50;10\n", "cp1250")  # In cp1252 this passes for Portuguese.
    assert "cp1250 gives 'Petőfi'" in log.warnings[0]


def test_accents_read_the_same_however_they_are_stored(read):
    text = unicodedata.normalize("NFD", "Dénomination,lat,lon,Capacité\nÉcole,50,10,70\n")
    assert read(text, where={"Dénomination": "École"}) == [("École", 70)]


def gym(name="Gym"):
    columns = {"name": [name], "capacity": [70]}
    return geopandas.GeoDataFrame(columns, geometry=[shapely.Point(10, 50)], crs=4326)


@pytest.mark.parametrize("page", ["utf-8", "cp1250"])
def test_a_shapefile_that_names_no_encoding(read, tmp_path, page):
    gym("Szkoła Książęca").to_file(tmp_path / "a.shp", encoding=page)
    (tmp_path / "a.cpg").unlink()
    assert read(tmp_path / "a.shp") == [("Szkoła Książęca", 70)]


@pytest.mark.parametrize("name", ["Now!/a.shp", "lists/new!.gpkg", "lists/a;b.fgb"])
def test_signs_in_a_path(read, tmp_path, name):
    path = tmp_path / name
    path.parent.mkdir()
    gym().to_file(tmp_path / f"made{path.suffix}")
    for part in tmp_path.glob("made.*"):
        part.rename(path.with_suffix(part.suffix))
    assert read(path) == [("Gym", 70)]


def test_records_beside_a_list_of_their_fields(read, log):
    record = {"name": "Gym", "capacity": 70}
    fields = [{"id": "name"}, {"id": "capacity"}]
    portal = {"result": {"fields": fields, "records": [record | {"lat": 50, "lon": 10}]}}
    assert read(json.dumps(portal)) == [("Gym", 70)]
    assert not log.warnings
    features = [{"attributes": record, "geometry": {"x": 10, "y": 50}}]
    service = {"fields": fields, "features": features, "exceededTransferLimit": True}
    assert read(json.dumps(service)) == [("Gym", 70)]
    assert "only the first rows" in log.warnings[0]


def test_stray_cells_far_from_a_table(read, log, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["name", "lat", "lon", "capacity"])
    book.active.append(["Gym", 50, 10, 70, None, "a remark"])
    book.active["RZ90000"] = "x"
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx") == [("Gym", 70)]
    assert not log.warnings
    monkeypatch.setattr(workbook, "_MOST_CELLS", 1000)
    with pytest.raises(InputError, match=r"a\.xlsx: spans more than 1,000 cells"):
        read(tmp_path / "a.xlsx")
