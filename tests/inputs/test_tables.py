import contextlib
import json
import math
import zipfile

import geopandas
import openpyxl
import pandas
import pytest
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from evacflow import InputError
from evacflow.places.shelter_lists import listed_sites
from evacflow.run_log import RunLog
from evacflow.scenario.shelters import Shelters
from evacflow.tables import sheets
from evacflow.tables.numbers import decimal_marks, read_degrees, read_numbers

REGION = shapely.box(9, 49, 11, 51)
CLEAN = "name,lat,lon,capacity\nÉcole Müller,50.01,10.02,1200\nHall,50.03,10.04,80\n"
EXPECTED = [("École Müller", 10.02, 50.01, 1200), ("Hall", 10.04, 50.03, 80)]
ROWS = pandas.DataFrame(EXPECTED, columns=["name", "lon", "lat", "capacity"])
LAYER = geopandas.GeoDataFrame(
    ROWS[["name", "capacity"]], geometry=shapely.points(ROWS.lon, ROWS.lat), crs=4326
)


def read(source, log=None, **options):
    sites = listed_sites(Shelters(file=source, **options), REGION, log or RunLog(quiet=True))
    return [(s.name, *(round(d, 6) for d in s.lonlat), s.capacity and s.capacity[1]) for s in sites]


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8", name="shelters.csv"):
        (tmp_path / name).write_bytes(
            content if isinstance(content, bytes) else content.encode(encoding)
        )
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Shelters, as of May\n\n" + CLEAN.replace("\nHall", "\n,,,\n\nHall") + "\n\n",
        CLEAN.replace(",", " , ").replace("1200", '"1,200"'),
        CLEAN.replace("\n", ",,\n"),
    ],
)
def test_a_csv_reads_the_same_however_it_was_saved(saved, text, encoding):
    assert read(saved(text, encoding)) == EXPECTED


@pytest.mark.parametrize(
    ("header", "name", "encoding"),
    [
        ("名称,緯度,経度,想定収容人数", "船橋小学校", "cp932"),
        ("名称,纬度,经度,容量", "北京第一中学", "gb18030"),
        ("название,широта,долгота,вместимость", "Школа", "cp1251"),
        ("name,lat,lon,capacity", "ふなばし市立中央公民館", "cp932"),
    ],
)
def test_a_legacy_code_page_is_told_and_named(saved, log, header, name, encoding):
    assert read(saved(f"{header}\n{name},50,10,7\n", encoding), log) == [(name, 10, 50, 7)]
    assert "set encoding" in log.warnings[0]


def test_a_stray_byte_does_not_spoil_utf_8(saved, log):
    assert (
        read(saved(CLEAN.encode() + b"\xff,50,10,1\n" + "äöü,50,10,1".encode()), log)[:2]
        == EXPECTED
    )
    assert "read as utf-8" in log.warnings[0]


def test_an_encoding_can_be_given(saved):
    assert read(saved("name,lat,lon\nŁódź,50,10\n", "cp1250"), encoding="cp1250")[0][0] == "Łódź"


@pytest.mark.parametrize(
    "columns", ["Latitude,Longitude", "LAT,LONG", "y,x", "緯度,経度", "Lat (WGS84),Lng (WGS84)"]
)
def test_usual_column_names(saved, columns):
    assert read(saved(CLEAN.replace("lat,lon", columns))) == EXPECTED


def test_unknown_columns_are_listed_with_the_key_to_set(saved):
    path = saved(CLEAN.replace("lat,lon", "up,across"))
    with pytest.raises(
        InputError, match="Set lat_column to one of 'name', 'up', 'across', 'capacity'"
    ):
        read(path)
    assert read(path, lat_column="up", lon_column="across") == EXPECTED


@pytest.mark.parametrize(
    ("cell", "people"),
    [
        ("2,054人", 2054),
        ("1 200", 1200),
        ("1\u202f200", 1200),
        ("1'200", 1200),
        ("about 100", 100),
        ("ca. 100", 100),
        ("100人を目安とする", 100),
        ("１２０", 120),
        ("१२०", 120),
        ("1.2E+03", 1200),
        ("250.0", 250),
        ("0", 0),
        ("", None),
        ("n/a", None),
    ],
)
def test_capacities_as_people_write_them(saved, cell, people):
    assert read(saved(f'lat,lon,capacity\n50,10,"{cell}"\n'))[0][3] == people


@pytest.mark.parametrize("cell", ["100-200", "1.2k", "2万", "80%", "-5", "500 m²", "01.02.2024"])
def test_a_capacity_that_could_be_misread_is_refused(saved, cell):
    with pytest.raises(InputError, match="row 2, capacity"):
        read(saved(f"lat,lon,capacity\n50,10,{cell}\n"))


def test_a_columns_other_cells_tell_thousands_from_fractions():
    def numbers(*cells):
        return read_numbers(pandas.Series(cells, name="people"), decimal_marks(cells)).tolist()

    assert numbers("1.234", "0.5") == [1.234, 0.5]
    assert numbers("1.234", "0,5") == [1234, 0.5]
    assert numbers("1,234", "1,234,567") == [1234, 1234567]
    with pytest.raises(InputError, match="fraction or thousands"):
        numbers("1.234", "7")


def test_degrees_as_people_write_them():
    assert list(map(read_degrees, ["52,5", "52.5° S", "W 3.25", "52°30'36\"N", "−7"])) == [
        52.5,
        -52.5,
        -3.25,
        52.51,
        -7,
    ]
    assert math.isnan(read_degrees("unknown"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("Hall", "Hall, north"), "row 3: has more cells than the header"),
        (CLEAN.replace("École", '"École'), "quotation mark is never closed"),
        (CLEAN.replace("name,", "Latitude,"), "each could be meant"),
        (CLEAN.replace("50.03,10.04", "10.04,50.03"), "Swap latitude and longitude"),
        ("name,lat,lon\nA,139.9,35.7\n", "seem to be swapped"),
        ("name,x,y\nA,571000,5539000\n", "Set crs"),
        ("name,lat,lon\n", "has no rows"),
    ],
)
def test_an_ambiguous_table_is_refused(saved, text, message):
    with pytest.raises(InputError, match=f"shelters.file: .*shelters.csv: .*{message}"):
        read(saved(text))


def test_a_national_list_gives_its_local_rows_and_counts_the_rest(saved, log):
    assert (
        read(saved(CLEAN + "Far,53.5,9.9,10-20\nNull,0,0,5\nNull,0,0,5\nTotal,,,1280\n"), log)
        == EXPECTED
    )
    assert "the rows 7 have no usable position" in log.warnings[0]
    assert "3 of 5 rows lie outside" in log.warnings[1]


def test_rows_can_be_selected(saved):
    assert read(saved(CLEAN), where={"name": "Hall"}) == EXPECTED[1:]
    with pytest.raises(InputError, match="Did you mean 'Hall'"):
        read(saved(CLEAN), where={"name": "Hal"})


def test_too_many_rows_are_refused(saved, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="more than 2 rows"):
        read(saved(CLEAN))


def test_a_workbook_gives_the_sheet_that_holds_the_table(tmp_path):
    book = openpyxl.Workbook()
    path = tmp_path / "a.xlsx"
    book.active.append(["Fill in lat and lon on the next sheet"])
    sheet = book.create_sheet("list")
    for row in ["Our shelters"], [], list(ROWS), *EXPECTED:
        sheet.append(row)
    book.save(path)
    assert read(path) == EXPECTED
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="Set layer"):
        read(path)
    assert read(path, layer="list") == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        ROWS.to_json(orient="records"),
        ROWS.to_json(orient="records", lines=True),
        json.dumps(
            {
                "count": 2,
                "items": [
                    {"name": n, "capacity": c, "at": {"lat": y, "lng": x}}
                    for n, x, y, c in EXPECTED
                ],
            }
        ),
        LAYER.to_json(),
        LAYER.to_crs(25832).to_json(),
        LAYER.to_csv(index=False),
    ],
)
def test_json_and_outlines_as_text(saved, text):
    assert read(saved(text, "utf-16", "shelters.txt")) == EXPECTED


def test_projected_coordinates_need_their_crs(saved):
    flat = LAYER.to_crs(25832)
    for text in (
        flat.set_crs(None, allow_override=True).to_json(),
        ROWS.assign(lon=flat.geometry.x, lat=flat.geometry.y).to_csv(),
    ):
        with pytest.raises(InputError, match="which is not in degrees"):
            read(saved(text))
        assert read(saved(text), crs="EPSG:25832") == EXPECTED


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.fgb"])
def test_gis_files_of_polygons_in_any_crs(tmp_path, name):
    flat = LAYER.to_crs(3857)
    flat.set_geometry(flat.buffer(20, cap_style="square")).to_file(tmp_path / name)
    assert sorted(read(tmp_path / name)) == sorted(EXPECTED)


def test_a_zipped_shapefile_in_feet(tmp_path):
    LAYER.to_crs("+proj=tmerc +lon_0=10 +datum=WGS84 +units=us-ft").to_file(tmp_path / "a.shp")
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, f"export/{part.name}")
    assert read(tmp_path / "b.zip") == EXPECTED


@pytest.mark.parametrize(
    "around", ["{}", "<Folder>{}</Folder>", "<Folder><name>Same</name>{}</Folder>"]
)
def test_kml_and_kmz_with_heights_and_folders(tmp_path, saved, around):
    marks = "".join(
        around.format(
            f"<Placemark><name>{name}</name>"
            f'<ExtendedData><Data name="capacity"><value>{room}</value></Data></ExtendedData>'
            f"<Point><coordinates>{lon},{lat},12</coordinates></Point></Placemark>"
        )
        for name, lon, lat, room in EXPECTED
    )
    kml = f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", kml)
    assert read(saved(kml, name="a.kml")) == read(tmp_path / "a.kmz") == EXPECTED


def test_a_geopackage_with_several_layers_asks_which(tmp_path):
    for name in "old", "new":
        LAYER.to_file(tmp_path / "a.gpkg", layer=name)
    with pytest.raises(InputError, match=r"'old', 'new'\. Set layer"):
        read(tmp_path / "a.gpkg")
    assert read(tmp_path / "a.gpkg", layer="new") == EXPECTED


def test_frames_from_python():
    assert read(ROWS) == read(LAYER.to_crs(3035)) == EXPECTED


PIECES = [
    "lat",
    "lon",
    "capacity",
    "wkt",
    "POINT(",
    ",",
    ";",
    "\t",
    "\n",
    '"',
    "50",
    "10",
    ".",
    "-",
    "e9",
    " ",
    "°",
]
PIECES += [
    "{",
    "}",
    "[",
    "]",
    ":",
    '"lat":',
    '"type":"Point"',
    "null",
    "<kml>",
    "\0",
    "人",
    "1" * 400,
]
texts = st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=25).map("".join)
starts = st.sampled_from(
    ["", "lat,lon,capacity\n50,10,", "lat;lon\n", '[{"lat":50,"lon":10,"capacity":', "PK\3\4"]
)


@settings(max_examples=500, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.tuples(starts, texts).map(lambda parts: "".join(parts).encode()) | st.binary(max_size=60))
def test_any_file_is_read_or_refused_as_input(saved, content):
    with contextlib.suppress(InputError):
        for _, lon, lat, capacity in read(saved(content)):
            assert REGION.intersects(shapely.Point(lon, lat))
            assert capacity is None or capacity >= 0
