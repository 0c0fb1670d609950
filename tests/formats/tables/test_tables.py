from pathlib import Path

import numpy as np
import pytest
from samples import LABELS, POINTS, TABLE

import mpb_bench as mpb

EUROPEAN = TABLE.replace(",", ";").replace(".", ",")
LINES = TABLE.splitlines()
INF = np.inf


def read(content, name="net.csv", **options):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return mpb.read_instance(name, **options)


AS_SAVED = {
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16": TABLE.replace(",", "\t").encode("utf-16"),
    "unmarked UTF-16": TABLE.encode("utf-16-be"),
    "code page": TABLE.encode("cp1252"),
    "Windows line ends": TABLE.replace("\n", "\r\n") + "\x1a",
    "Mac line ends": TABLE.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": "".join(
        '"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.split()
    ),
    "sep line": "sep=;\n" + EUROPEAN,
    "bars": TABLE.replace(",", " | "),
    "spaces": TABLE.replace(",", "   "),
    "spaces with units": TABLE.replace(",", " ").replace("x y", "x (m) y (m)"),
    "title": "Survey of 4 sites, 2024\n\n" + TABLE,
    "padded title": "Sites,,\nYear,2024,\n,,\n" + TABLE,
    "comments": '# an "odd quote\n' + TABLE.replace("Bern", "# moved, 3 m\nBern"),
    "commented-out row": TABLE.replace("Bern", "#Basel,7,7\nBern"),
    "header as a comment": "# " + TABLE,
    "empty rows and columns": "".join(f",{line},,\n,,,,,\n\n" for line in LINES),
    "stray spaces": TABLE.replace(",", " ,\xa0"),
    "pandas index": "".join(f"{k - 1 if k else ''},{line}\n" for k, line in enumerate(LINES)),
    "names as the index": TABLE.removeprefix("id"),
    "units and case": TABLE.replace("id,x,y", "Node Name,X [m],posY"),
    "other columns": "".join(f'{line},"two\nlines, 1"\n' for line in LINES),
    "totals": TABLE + "Total,15.00,3\nAverage:,3.75,0.75\n",
    "minus sign": TABLE.replace("-", "−"),
    "no header": TABLE.partition("\n")[2],
}


@pytest.mark.parametrize("variant", AS_SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(variant):
    net = read(AS_SAVED[variant])
    assert (net.points.tolist(), net.labels, net.source) == (POINTS, LABELS, 0)
    assert "4 nodes" in net.reading


def test_a_node_may_be_called_total():
    assert read(TABLE + "Total,7,7\n").labels[-1] == "Total"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["São João", "Évora", "Bragança"]),
        ("cp1252", ["Århus", "Køge", "Næstved"]),
        ("cp1252", ["Zürich", "Köln", "Gießen"]),
        ("cp1252", ["mill", "café", "well"]),
        ("cp1251", ["Москва", "Казань", "Пермь"]),
        ("utf-8", ["1", ";é", "−"]),
        ("utf-8", ["東京", "Ünye", "Łódź"]),
        ("utf-16", ["Zürich", "東京", "Chur"]),
        ("utf-16-le", ["mill", "barn", "well"]),
    ],
)
def test_a_few_names_are_enough_to_tell_the_encoding(encoding, names):
    lines = [f'"{name}",{place},{place**2}\n' for place, name in enumerate(names)]
    net = read("".join(["name,x,y\n", *lines]).encode(encoding))
    assert list(net.labels) == names
    assert encoding in net.reading


def test_a_cyrillic_code_page_is_recognised_or_can_be_named():
    content = "name,x,y\nМосква,0,0\nНовосибирск,1,0\nЕкатеринбург,2,0\n".encode("cp1251")  # noqa: RUF001
    assert read(content).labels[0] == read(content, encoding="cp1251").labels[0] == "Москва"


def test_columns_are_found_in_any_order():
    net = read("Source,Max Power (W),Z,Y,X,ID\n0,,3,2,1,a\n1,50,6,5,4,b\n")
    assert net.points.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert (net.source, net.max_power.tolist()) == (1, [INF, 50])


def test_mixed_units_are_converted():
    assert read("x (m),y (km)\n0,0\n3,0.004\n").matrix[0, 1] == 25


def test_altitude_is_ignored():
    net = read("Longitude,Latitude,z\n8,0,0\n8,1,9000\n", alpha=1)
    assert net.matrix[0, 1] == pytest.approx(111_195, abs=1)


def test_without_a_header_only_rising_whole_numbers_are_ids():
    assert read("2 0 0\n5 1 0\n9 2 1\n10 4 4\n").labels == ("2", "5", "9", "10")
    assert read("3 0 4\n2 1 4\n9 2 4\n1 4 4\n", skip=0).points.shape == (4, 3)
    assert read("1 0\n2 0\n3 9\n").points.tolist() == [[1, 0], [2, 0], [3, 9]]


def test_the_source_is_a_label_as_text_and_an_index_as_a_number():
    table = "id,x,y\n2,0,0\n1,0,0\n0,1,1\n"
    assert [read(table, source=source).source for source in ("2", 2)] == [0, 2]
    assert read("x,y\n0,0\n1,1\n", source="1").source == 1


@pytest.mark.parametrize(
    ("content", "option", "setting", "first_cost"),
    [
        (
            "7,47.3713,8.5417\n9,47.3813,8.5417\n",
            "--columns id,lat,lon",
            {"columns": "id,lat,lon"},
            1112**2,
        ),
        ("x,y,lat,lon\n0,0,1,1\n3,4,2,2\n", "--columns", {"columns": ["x=x", "y=y"]}, 25),
        ("x,x,y\n9,0,0\n9,3,4\n", "--columns", {"columns": "_,x,y"}, 25),
        ("a,b\n0,0\n3,4\n", "--columns", {"columns": "x,y"}, 25),
        ("0,1,2\n1,0,3\n2,3,0\n", "--layout", {"layout": "matrix"}, 1),
        ("0,1,7\n0,2,3\n1,2,9\n2,3,1\n", "--columns", {"layout": "links"}, 7),
        ("x\ty\n0\t0\n1,500\t0\n", "--decimal", {"decimal": ","}, 2.25),
        ("x,y,source\n0,0,1\n3,4,1\n", "--source", {"source": 1}, 25),
    ],
)
def test_doubt_is_refused_with_the_option_that_settles_it(content, option, setting, first_cost):
    with pytest.raises(ValueError, match=option):
        read(content)
    assert read(content, **setting).matrix[0, 1] == pytest.approx(first_cost, rel=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("x,y\n", "no rows of data"),
        ("x,y\n0,0\n\n1,\n", "line 4: y: the value is missing"),
        ("x,y\n0,0\n1,abc\n", "line 3: y: 'abc'"),
        ("x,y\nabc,def\n1,1\n", "line 2: x: 'abc'"),
        ("x,y\n0,0\nnan,1\n", "line 3: x: 'nan'"),
        ("x,y\n0,0\n1_0,1\n", "line 3: x: '1_0'"),
        ("5,oops\n1,1\n2,3\n", "line 1: y: 'oops'"),
        ("x,y\n0,0\n1,5,2,5\n", "line 3 has 4 values"),
        ("x;y\n0,5;0,25\n1.5;2\n", "line 3: x: '1.5'"),
        ("id,x,y\na,0,0\na,1,1\n", "line 3: the id 'a' is repeated from line 2"),
        ("1 0 0\n2 1 5\n2 2 7\n3 4 9\n4 1 1\n", "line 3: the id '2' is repeated"),
        ("lat,lon\n80,1\n95,1\n", "line 3: the latitude 95"),
        ('id,x,y\n"a,0,0\nb,1,1\nc,2,2\n', "line 2: a quotation mark"),
        ("x,y,max power (dBm)\n0,0,3\n", "decibels"),
        ("x,y,source\n0,0,\n1,1,ys\n", "line 3: the source mark 'ys'"),
        ("from,to,power\na,b,1\na,b,2\n", "line 3: the link from a to b has a second cost"),
        ("from,to,power\na,b,-1\n", "line 2: the power -1 is negative"),
        (b"\x00\x01\x02binary", "binary"),
    ],
)
def test_a_fault_is_told_with_its_line_and_value(content, cause):
    with pytest.raises(ValueError, match=f"net.csv: .*{cause}"):
        read(content)


def test_links_go_both_ways_unless_some_are_listed_both_ways():
    assert read("source,target,weight\nb,a,2\n").matrix.tolist() == [[0, 2], [2, 0]]
    net = read("from,to,distance\n1,10,2\n10,1,3\n1,2,1\n")
    assert (net.labels, net.matrix.tolist()) == (
        ("1", "2", "10"),
        [[0, 1, 4], [INF, 0, INF], [9, INF, 0]],
    )


@pytest.mark.parametrize(
    "content",
    [
        "0,1,\n2,0,3\ninf,4,0\n",
        "Link costs\n0,1,\n2,0,3\ninf,4,0\n",
        ",0,1,2\n0,0,1,\n1,2,0,3\n2,inf,4,0\n",
        "node,a,b,c\na,,1,\nb,2,,3\nc,,4,\n",
        "a,b,c\n0,1,\n2,0,3\n,4,0\n",
    ],
)
def test_a_matrix_may_have_labels_and_gaps(content):
    assert read(content).matrix.tolist() == [[0, 1, INF], [2, 0, 3], [INF, 4, 0]]


@pytest.mark.parametrize(
    "content",
    [
        "47.37 8.54\n47.38 8.56\n47.35 8.51\n",
        "38.7223 -9.1393\n59.3293 18.0686\n52.5201 13.4049\n",
        "-33.8688 151.2093\n1.3521 103.8198\n5.6037 -0.1871\n",
    ],
)
def test_a_town_a_continent_and_the_world_all_look_like_degrees(content):
    with pytest.raises(ValueError, match="--columns lat,lon"):
        read(content)


@pytest.mark.parametrize("units", [",m,m", ",-,-", "[],[m],[m]"])
def test_a_row_of_units_is_no_node(units):
    Path("net.csv").write_text(TABLE.replace("\n", f"\n{units}\n", 1), encoding="utf-8")
    assert mpb.read_instance("net.csv").points.tolist() == POINTS
