"""Tables that could open and mean something else, in every separator and container."""

import csv
import gzip
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import mpb_bench as mpb

INF = np.inf
METRES_A_DEGREE = 111_195


@pytest.fixture(params=[",", ";", "\t", "gzip", "xlsx"])
def read(request):
    """Rows are parted by `/` and cells by `|`. A warning is an error."""

    def from_text(text, **options):
        rows = [row.split("|") for row in text.split(" / ")]
        file = Path("net.xlsx" if request.param == "xlsx" else "net.csv")
        if request.param == "xlsx":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(file)
        else:
            with file.open("w", newline="", encoding="utf-8") as stream:
                csv.writer(stream, delimiter=request.param.replace("gzip", ",")).writerows(rows)
        if request.param == "gzip":
            file.write_bytes(gzip.compress(file.read_bytes()))
        with warnings.catch_warnings(action="error"):
            return mpb.read_instance(file, **options)

    return from_text


@pytest.mark.parametrize(
    ("title", "weak", "strong"),
    [
        ("power (dBm)", 10, 0),
        ("Tx power [dBm]", -10, -20),
        ("path_loss_db", 70, 60),
        ("Loss (dB)", 70, 60),
        ("tx_dbm", 10, 0),
        ("P (dBm)", 10, 0),
        ("rx_dbm", -80, -70),
        ("RSSI", -80, -70),
        ("gain", -80, -70),
    ],
)
def test_ten_decibels_are_ten_times_the_power(read, title, weak, strong):
    costs = read(f"from|to|{title} / a|b|{weak} / a|c|{strong}").matrix
    assert costs[0, 1] / costs[0, 2] == pytest.approx(10)


@pytest.mark.parametrize(
    ("unit", "milliwatts"), [("dBW", 10_000), ("dbw", 10_000), ("DBW", 10_000), ("dBM", 10)]
)
@pytest.mark.parametrize("title", ["power ({})", "power_{}"])
def test_decibels_of_a_watt_or_a_milliwatt_in_any_case(read, title, unit, milliwatts):
    net = read(f"from|to|{title.format(unit)} / a|b|10 / a|c|0")
    assert net.matrix[0, 1] == milliwatts


def test_a_maximum_in_decibels_of_a_watt(read):
    text = "x|y|max power ({0}) / 0|0|{1} / 1|0|{1} / 40|0|{1}"
    in_watts, in_milliwatts = (
        read(text.format(*maximum), radio="cc2420", environment="free-space")
        for maximum in (("dBW", -35), ("dBm", -5))
    )
    assert in_watts.digest == in_milliwatts.digest


def test_a_matrix_of_distances_is_raised_to_alpha(read):
    text = "distance (m)|a|b|c / a|0|2|3 / b|2|0|4 / c|3|4|0"
    assert read(text, alpha=3).matrix.tolist() == [[0, 8, 27], [8, 0, 64], [27, 64, 0]]


def test_a_matrix_may_have_its_header_in_capitals(read):
    net = read("DISTANCE|MILL|BARN|WELL / mill|0|2|3 / barn|2|0|4 / well|3|4|0")
    assert (net.labels, net.matrix[0].tolist()) == (("mill", "barn", "well"), [0, 4, 9])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("m|a|c|b / a|0|2|3 / b|2|4|0 / c|3|0|4", "row 'b' goes with the column 'c'"),
        ("m|a|A|c / A|2|0|3 / a|0|2|4 / c|3|4|0", "row 'A' goes with the column 'a'"),
        ("m|a|b|c|note / a|0|2|3|x / b|2|0|4|x / c|3|4|0|x", "the column 'note'"),
        ("from|to|power / 1|2|5 / NaN|3|4 / 2|3|1", "line 3: an end of the link is missing"),
        ("from|to|power / 1|2|5 / 2|n/a|4", "line 3: an end of the link is missing"),
    ],
)
def test_a_fault_in_the_names_is_named(read, text, cause):
    with pytest.raises(mpb.InputError, match=cause):
        read(text)


def test_an_adjacency_matrix_is_never_a_free_broadcast(read):
    text = "0|1|0|0 / 1|0|1|0 / 0|1|0|1 / 0|0|1|0"
    with pytest.raises(mpb.InputError, match="--measure adjacency"):
        read(text)
    assert read(text, measure="adjacency").matrix[1].tolist() == [1, 0, 1, INF]


@pytest.mark.parametrize(
    "text",
    [
        "name|lat|lon / a|0°15'N|8°E / b|0°15'S|8°E",
        "name|lat|lon / a|0°15'00\"N|8°0'0\"W / b|0°15'00\"S|8°0'0\"W",
        "name|lat|lon / a|N 0.25|E 8 / b|S 0.25|E 8",
        "name|lat|lon / a|N0.25|E8.0 / b|S0.25|E8.0",
        "name|lat|lon / N1|N 0 15.0|E 8 00.0 / N2|S 0 15.0|E 8 00.0",
        "name|lat|lon / a|0 15 00 N|8 00 00 E / b|0 15 00 S|8 00 00 E",
        "name|lat|lon / a|0,25 N|8,0 E / b|0,25 S|8,0 E",
        "name|lat|lon / a|10 45 00|8 00 00 / b|10 15 00|8 00 00",
        "name|lat|lon / a|10:45:00|8:00:00 / b|10:15:00|8:00:00",
        "name|lat|lon / a|10d45m|8d0m / b|10d15m|8d0m",
        "name|lat|lon / a|0.25 north|8 east / b|0.25 south|8 east",
        "name|lat|lon / a|10.75 deg|8 deg / b|10.25 deg|8 deg",
        "name|lat|lon / a|0d15m00s|8d0m0s / b|-0d15m00s|8d0m0s",
        "name|lat|lon / a|0d 15m 0sec n|8d 0m 0sec e / b|0d 15m 0sec s|8d 0m 0sec e",
        "name|lat|lon / a|0.25 degrees|8 degrees / b|-0.25 degrees|8 degrees",
        "name|lat_deg|lat_min|lon_deg|lon_min / a|10|45|8|0 / b|10|15|8|0",
        "name|lat|N/S|lon|E/W / a|0.25|N|8|E / b|0.25|S|8|E",
        "name|X (deg)|Y (deg) / a|8|0.25 / b|8|-0.25",
    ],
)
def test_half_a_degree_however_it_is_spelt(read, text):
    assert read(text, alpha=1).matrix[0, 1] == pytest.approx(METRES_A_DEGREE / 2, abs=1)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Mill", "mill"),
        ("Mill", "Mill."),
        ("7", "\N{FULLWIDTH DIGIT SEVEN}"),
        ("7", "007"),
        ("7", "7.00"),
        ("70", "7.0E+01"),
    ],
)
def test_two_spellings_of_a_name_are_never_two_nodes_in_silence(read, one, other):
    text = f"from|to|power / 1|{one}|2 / {other}|3|4 / 1|3|9"
    with pytest.raises(mpb.InputError, match="--names"):
        read(text)
    assert [read(text, names=rule).n for rule in ("loose", "exact")] == [3, 4]


@pytest.mark.parametrize(("one", "other"), [("1.1", "1.10"), ("1e02", "100"), ("NA", "EU")])
def test_names_that_only_resemble_numbers_or_blanks_stay_apart(read, one, other):
    assert read(f"from|to|power / hub|{one}|2 / hub|{other}|4").labels == ("hub", one, other)


def test_two_encodings_of_an_accent_are_one_name(read):
    assert read("from|to|power / a|caf\xe9|2 / cafe\u0301|c|4").n == 3


def test_a_first_node_whose_values_carry_units_is_no_row_of_units(read):
    with pytest.raises(mpb.InputError, match="line 2: x: '3 m'"):
        read("name|x|y / a|3 m|4 m / b|0|0 / c|1|1")


def test_a_column_of_units_says_what_the_links_hold(read):
    assert read("from|to|power|unit / a|b|10|dBm / a|c|0|dBm").matrix[0].tolist() == [0, 10, 1]
    assert "in km" in read("from|to|distance|unit / a|b|2|km / a|c|3|km").reading
    with pytest.raises(mpb.InputError, match="several units"):
        read("from|to|power|unit / a|b|10|dBm / a|c|1|mW")


@pytest.mark.parametrize("remark", ["# powers in dBm", "Transmit power in dBm"])
def test_decibels_that_are_named_above_the_table_are_not_overlooked(read, remark):
    text = f"{remark} / from|to|power / a|b|10 / a|c|0"
    with pytest.raises(mpb.InputError, match="--measure dbm"):
        read(text)
    assert read(text, measure="dbm").matrix[0].tolist() == [0, 10, 1]


@pytest.mark.parametrize(
    "rows",
    [
        "a|0|2|3 / b||0|4 / c|||0",
        "a|0|2|3 / b|0|0|4 / c|0|0|0",
        "a|0|| / b|2|0| / c|3|4|0",
    ],
)
def test_one_triangle_of_distances_holds_both_ways(read, rows):
    assert read(f"distance|a|b|c / {rows}").matrix.tolist() == [[0, 4, 9], [4, 0, 16], [9, 16, 0]]


def test_one_triangle_of_powers_may_be_meant_one_way(read):
    text = "node|a|b|c / a|0|2|3 / b||0|4 / c|||0"
    with pytest.raises(mpb.InputError, match="only one triangle"):
        read(text)
    assert read(text, measure="power").matrix[2].tolist() == [INF, INF, 0]


@pytest.mark.parametrize(
    "text",
    [
        "# powers in dBW / from|to|power / a|b|10 / a|c|0",
        "power (dBW)|a|b|c / a||10|0 / b|||5 / c|||",
    ],
)
def test_the_option_that_a_refusal_advises_keeps_the_unit(read, text):
    with pytest.raises(mpb.InputError, match="--measure dbw"):
        read(text)
    assert read(text, measure="dbw").matrix[0].tolist() == [0, 10_000, 1000]


def test_a_few_cities_of_a_continent_under_x_and_y_are_refused(read):
    with pytest.raises(mpb.InputError, match="look like degrees"):
        read("X|Y / -122.4194|37.7749 / -73.9857|40.7484 / -87.6298|41.8781")


def test_well_known_text_may_name_its_reference_system(read):
    net = read("geom|name / SRID=4326;POINT(8 0)|a / SRID=4326;POINT(8 1)|b", alpha=1)
    assert net.matrix[0, 1] == pytest.approx(METRES_A_DEGREE, abs=1)
