"""Files as people save them give what the clean ones give."""

import codecs
import csv
import io

import pytest

from scenarios.cells.formula_guard import guard
from scenarios.loading import load
from scenarios.rows.types import OrderRow, RoutingRow
from tests.scenarios.shops import FILES, csv_shop, problems, write

DUE = 11 * 24 + 14
ORDERS = (OrderRow("A", "P", 0, None, DUE, 1, 1200), OrderRow("B", "P", 0, None, None, 1, 2))
ROUTINGS = (RoutingRow("P", 10, "Saw", 1.5), RoutingRow("P", 20, "Mill", 2))


def assert_clean(scenario):
    orders = tuple(order._replace(own=()) for order in scenario.orders)
    assert (orders, scenario.routings) == (ORDERS, ROUTINGS)
    assert [machine[:2] for machine in scenario.machines] == [("Saw", "North"), ("Mill", "North")]


def by_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def by_cell(change, separator=","):
    return by_line(lambda line: separator.join(map(change, line.split(","))))


def header(change):
    return lambda text: change(text.split("\n")[0]) + text[text.index("\n") :]


def european(text):
    return text.replace(",", ";").replace("1.5", "1,5").replace("1200", "1.200")


FORMS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big end": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "Excel's Unicode text": lambda text: (
        text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16")
    ),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "sep= line": lambda text: "sep=^\r\n" + text.replace(",", "^"),
    "decimal commas and grouping points": european,
    "quoted decimal commas": lambda text: text.replace("1.5", '"1,5"'),
    "grouping commas": lambda text: text.replace("1200", '"1,200"'),
    "grouping spaces": lambda text: text.replace("1200", "1\u202f200"),
    "CR LF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "title": lambda text: "Plan; week 10, North\nPrinted,2026-03-01\n\n" + text,
    "title that is a heading": lambda text: "Machine\n" + text,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n,,\n  \n"),
    "separator at the end": by_line(lambda line: line + ","),
    "empty first column": by_line(lambda line: "," + line),
    "extra column": by_line(lambda line: "remark," + line),
    "reordered columns": by_line(lambda line: ",".join(reversed(line.split(",")))),
    "upper case header": header(str.upper),
    "stray spaces": by_cell(lambda cell: f" {cell}\xa0"),
    "all quoted": by_cell(lambda cell: f'"{cell}"'),
    "spaces around quotes": by_cell(lambda cell: f' "{cell}" '),
    "whole numbers with decimals": lambda text: text.replace(",10,", ",10.0,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_every_file(tmp_path, form):
    assert_clean(load(write(tmp_path, {name: FORMS[form](text) for name, text in FILES.items()})))


@pytest.mark.parametrize(
    "tables",
    [
        {"orders": "Order,Item,Due date,Qty\nA,P,2026-03-13 14:00,1200\nB,P,,2"},
        {"orders": "Order No.,Part #,due_date,Quantity (pcs)\nA,P,13/03/2026 14:00,1200\nB,P,,2"},
        {"orders": "job,product,quantity,due\nA,P,1200,3/13/2026 2:00 PM\nB,P,2"},
        {"orders": FILES["orders.csv"].replace("\nB", "\njob,product,due,quantity\nB")},
        {"routings": "Part,Op,Work center,Processing time\nP,10,Saw,1:30\nP,20,Mill,120 min"},
        {"routings": "product,step,Work Centre,Duration (min)\nP,10,Saw,90\nP,20,Mill,2 h"},
        {"routings": "product,step,machine,duration_minutes\nP,10,Saw,90\nP,20,Mill,120"},
        {"machines": "Name,Plant\nSaw,North\nMill,North"},
        {"machines": "Machine name,Machine ID,Site\nBig saw,Saw,North\nBig mill,Mill,North"},
        {"settings": "Unit,HOURS\n START ,2 March 2026"},
        {"settings": "key,value\nunit,hours\nstart,02/03/2026\nDate order,DMY"},
    ],
)
def test_other_spellings(tmp_path, tables):
    assert_clean(load(csv_shop(tmp_path, **tables)))


def test_file_names_in_any_case_and_with_stray_spaces(tmp_path):
    names = ["Settings.CSV", " MACHINES .csv", "routing.tsv", "Orders.txt"]
    write(tmp_path / "shop", dict(zip(names, FILES.values(), strict=True)) | {"~$orders.csv": "x"})
    assert_clean(load(tmp_path / "shop"))
    toml = "extends = 'shop'\norders = 'shop\\orders.TXT'"
    assert_clean(load(write(tmp_path, {"a.toml": toml}) / "a.toml"))


def test_keywords_in_any_case(tmp_path):
    scenario = load(csv_shop(tmp_path, events="at,kind,machine\n1, BreakDown ,Saw"))
    assert scenario.events[0].kind == "breakdown"


def test_settings_hold_any_key(tmp_path):
    rows = [
        "control.period;30 min",
        "variability;0,25",
        "control.triggers;period, Breakdown",
        "arrivals.jobs;3",
        "arrivals.mix.P;1",
        'arrivals.weights;"{ 1 = 0.5, 2 = 0.5 }"',
        "name;007",
    ]
    scenario = load(csv_shop(tmp_path, settings=european(FILES["settings.csv"]) + "\n".join(rows)))
    assert (scenario.control.period, scenario.variability, scenario.job_count) == (0.5, 0.25, 5)
    assert (scenario.control.triggers, scenario.name) == (("period", "breakdown"), "007")


@pytest.mark.parametrize(
    ("encoding", "saw", "mill"),
    [
        ("cp1252", "Säge", "Fräse groß"),
        ("cp1252", "Scie à ruban", "Größe Ø20"),
        ("cp1252", "Serração", "Tour n°2 – l’été"),
        ("cp1250", "Piła", "Frezarka Łódź"),
        ("cp1251", "Пила", "Станок 2"),
        ("gbk", "锯床", "铣床"),
        ("gbk", "车床1", "加工中心A"),
        ("gb18030", "锯", "磨"),
        ("big5", "鋸床", "加工中心"),
        ("cp932", "のこぎり盤", "フライス盤"),
        ("cp949", "대형 원형 절단기", "수직 머시닝 센터 가공반"),
        ("utf-16", "锯床", "Fräse"),
    ],
)
def test_code_pages(tmp_path, encoding, saw, mill):
    files = {
        name: text.replace("Saw", saw).replace("Mill", mill).encode(encoding)
        for name, text in FILES.items()
    }
    scenario = load(write(tmp_path, files))
    assert [machine.machine for machine in scenario.machines] == [saw, mill]
    assert any("If names look wrong" in note for note in scenario.notes) == (encoding != "utf-16")


def test_the_encoding_key_settles_a_code_page(tmp_path):
    csv_shop(tmp_path, orders="job,product\nčep,P".encode("cp1250"))
    assert load(tmp_path, {"encoding": "cp1250"}).orders[0].job == "čep"


def test_names_stay_as_typed(tmp_path):
    names = [
        "007",
        "7",
        "NA",
        "null",
        "1.0",
        "1",
        "1e3",
        "TRUE",
        "3/4",
        "1,5",
        'a "b"',
        "<img src=x>",
    ]
    names += ["=1+1", "-5", "@x", "'quoted'", "'=x", '="007"', "#1"]
    text = io.StringIO()
    csv.writer(text).writerows([("job", "product"), *((guard(name), "P") for name in names)])
    assert [order.job for order in load(csv_shop(tmp_path, orders=text.getvalue())).orders] == names


def test_an_export_may_keep_zeros_by_a_formula(tmp_path):
    assert load(csv_shop(tmp_path, orders='job,product\n="007",P')).orders[0].job == "007"


def test_what_is_ignored_is_said(tmp_path):
    orders = ",job,product,Customer,quantty,Weight (kg)\nx,A,P,ACME,5,80"
    scenario = load(csv_shop(tmp_path / "shop", orders=orders, evnts="at,kind"))
    own = ("Customer", "ACME"), ("quantty", "5"), ("Weight (kg)", "80")
    assert scenario.orders == (OrderRow("A", "P", own=own),)
    assert scenario.notes == ('shop: ignored the file "evnts.csv". Did you mean "events"?',)
    misspelt, weight, unheaded = scenario.warnings[-3:]
    assert '"quantty" only as text, though it holds numbers. Did you mean "quantity"?' in misspelt
    assert '"Weight (kg)" only as text' in weight
    assert unheaded.startswith("orders.csv: ignored column 1, which has no heading")


def test_likely_slips_are_noted(tmp_path):
    machines = FILES["machines.csv"] + "Total,NORTH"
    routings = FILES["routings.csv"] + "p,10,Mill,1"
    assert load(csv_shop(tmp_path, machines=machines, routings=routings)).notes == (
        'routings.csv, row 4, column product: "p" and "P" count as two products',
        'machines.csv, row 4, column factory: "NORTH" is not the same as "North"',
        'machines.csv, row 4: no routing uses "Total"',
    )


def dues(*cells):
    return "job,product,due\n" + "".join(f"A{n},P,{cell}\n" for n, cell in enumerate(cells))


def test_an_ambiguous_date_names_its_cell_and_the_setting(tmp_path):
    assert problems(csv_shop(tmp_path, orders=dues("03/04/2026", "04/04/2026"))) == [
        'orders.csv, row 2, column due: "03/04/2026" may be 3 April or 4 March. '
        'Set date_order to "dmy" or "mdy"'
    ]
    assert load(tmp_path, {"date_order": "dmy"}).orders[0].due == 32 * 24
    assert load(tmp_path, {"date_order": "mdy"}).orders[0].due == 2 * 24


def test_another_date_settles_the_order(tmp_path):
    own = load(csv_shop(tmp_path, orders=dues("03/04/2026", "03/13/2026")))
    assert (own.orders[0].due, own.notes) == (2 * 24, ())
    events = "at,kind,job\n13/03/2026,cancel,A0"
    for tables in {"orders": dues("03.04.2026")}, {"orders": dues("03/04/2026"), "events": events}:
        scenario = load(csv_shop(tmp_path, **tables))
        assert scenario.orders[0].due == 32 * 24
        assert "as 2026-04-03. If that is wrong, set date_order" in scenario.notes[0]


def test_dates_that_contradict_each_other_or_the_setting_settle_nothing(tmp_path):
    csv_shop(tmp_path, orders=dues("03/04/2026", "03/13/2026", "13/03/2026"))
    assert "row 2" in "".join(problems(tmp_path))
    assert "row 3" in "".join(problems(tmp_path, {"date_order": "dmy"}))


@pytest.mark.parametrize(("separator", "cell"), [(";", "1.250"), (";", "1,250"), (",", '"1,250"')])
def test_an_ambiguous_number_names_its_cell_and_the_setting(tmp_path, separator, cell):
    routings = "product,step,machine,duration\nP,10,Saw,X".replace(",", separator).replace(
        "X", cell
    )
    [problem] = problems(csv_shop(tmp_path, routings=routings))
    assert problem.startswith("routings.csv, row 2, column duration")
    assert "Set decimal" in problem
    durations = {load(tmp_path, {"decimal": mark}).routings[0].duration for mark in ",."}
    assert durations == {1.25, 1250}


def test_a_point_among_commas_is_a_decimal_point(tmp_path):
    routings = "product,step,machine,duration\nP,10,Saw,1.250"
    assert load(csv_shop(tmp_path, routings=routings)).routings[0].duration == 1.25


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"routings": "product,step,machine,duration\nP,10,Saw,1,5"}, "row 2: it has more cells"),
        ({"orders": 'job,product\nA,P\n"B,P\nC,P\n'}, "row 3 has a quote that does not close"),
        ({"orders": "job,product,due,Due\nA,P,1,2"}, '"due" and "Due" both mean due'),
        ({"orders": "job,product,note\nA,P,\n,,call Jo"}, "row 3, column job: it is empty"),
        ({"orders": "A,P\nB,P"}, 'there is no column "job"'),
        ({"orders": dues("2026-03-04", "46085")}, 'row 3, column due: "46085" looks like a spread'),
        ({"routings": "product,step,machine,Time (min)\nP,1,Saw,1:30"}, "hours or minutes"),
        ({"orders": dues("46085.5")}, "looks like a spreadsheet's number for a date"),
        ({"orders": dues("n/a")}, "For none, leave the cell empty"),
        ({"orders": "job,product\nÄÖÜß,P\n".encode() + b"\xe9,P"}, "stray byte in line 3"),
        ({"routings": FILES["routings.csv"].replace("P,20", "p,20")}, "Spell it one way"),
        ({"order": "job,product"}, '"order.csv" and "orders.csv" are both orders'),
        ({"settings": FILES["settings.csv"] + "unit,days"}, 'row 4: "unit" is given twice'),
        ({"settings": european(FILES["settings.csv"]) + "warmup;1.000"}, "Set decimal"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(tmp_path, tables, message):
    assert message in problems(csv_shop(tmp_path, **tables))[0]


@pytest.mark.parametrize(
    "tables",
    [
        {"orders": "Order,Part,Material,Due by,Qty (ea)\nA,P,Steel,20260313T1400,1200\nB,P,,,2"},
        {"orders": "Order,Job name,Item,Due Date/Time,Qty\nA,x,P,13Mar2026 14:00,1200\nB,y,P,,2"},
        {"orders": "job,product,Due date,Deadline,Qty\nA,P,2026年3月13日14:00,1,1200\nB,P,,1,2"},
        {"orders": 'job,product,due,quantity,\nA,P,"March 13,2026 - 14:00",1200,call\nB,P,,2,'},
        {"orders": '"Big" orders\n' + FILES["orders.csv"]},
        {"routings": "Part,Operation,Seq,machine,Minutes\nP,Cut,10,Saw,90\nP,Face,20,Mill,120"},
        {"routings": "Part,Op No,Operation,machine,Run hours\nP,10,Cut,Saw,1.5\nP,20,,Mill,2"},
        {"routings": "Part,Op,machine,Time (mm:ss)\nP,10,Saw,90:00\nP,20,Mill,120"},
        {"routings": "Part,Op,machine,Time/pc\nP,10,Saw,1 hour and 30 minutes\nP,20,Mill,2"},
    ],
)
def test_what_exports_and_typists_write(tmp_path, tables):
    assert_clean(load(csv_shop(tmp_path, **tables)))


def test_a_date_of_eight_digits_is_not_two_thousand_years_of_hours(tmp_path):
    scenario = load(csv_shop(tmp_path, orders=dues("20260313", "5")))
    assert [order.due for order in scenario.orders] == [11 * 24, 5]
    assert load(tmp_path, {"unit": "seconds"}).orders[0].due == 20260313
    scenario = load(csv_shop(tmp_path, orders=dues("20260313")), {"unit": "seconds"})
    assert scenario.orders[0].due == 11 * 86400
    assert "read 20260313 as a date" in scenario.notes[0]
    assert "no such date" in problems(csv_shop(tmp_path, orders=dues("20260332")))[0]


def test_a_short_year_that_seems_to_come_first_is_refused(tmp_path):
    assert "year first or last" in problems(csv_shop(tmp_path, orders=dues("26/03/13")))[0]
    assert load(csv_shop(tmp_path, orders=dues("26/03/26"))).orders[0].due == 24 * 24


@pytest.mark.parametrize("name", ["轴A", "A轴"])
def test_one_chinese_sign_beside_a_letter(tmp_path, name):
    orders = f"job,product\n{name},P".encode("gbk")
    assert load(csv_shop(tmp_path, orders=orders)).orders[0].job == name


def test_shifts_in_short(tmp_path):
    def shifts(*rows):
        text = "\n".join(["calendar,days,from,to", *rows])
        return load(csv_shop(tmp_path, calendars=text)).calendars

    assert shifts("c,Mon thru Fri,0600,1430", "d,weekday,6h,14h") == shifts(
        "c,Mon-Fri,06:00,14:30", "d,Mon-Fri,06:00,14:00"
    )


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        ({"orders": "job,product,quantity\nA,P,1.200"}, 'read "1.200" as 1.2.'),
        (
            {
                "orders": "job,product,weight\nA,P,1.250",
                "routings": FILES["routings.csv"].replace("1.5", '"1,5"'),
            },
            'read "1.250" as 1.25.',
        ),
        ({"orders": 'job,product,note\nA,P,"x\nB,P,y"'}, "row 2: a quoted cell holds what looks"),
        ({"machines": FILES["machines.csv"] + "Drill,"}, "row 4, column factory: this machine is"),
    ],
)
def test_a_reading_that_may_surprise_is_noted(tmp_path, tables, note):
    assert note in "".join(load(csv_shop(tmp_path, **tables)).notes)


def test_a_decimal_comma_is_not_a_remark_under_an_empty_heading(tmp_path):
    routings = "product,step,machine,duration,\nP,10,Saw,1,5"
    assert "more cells" in problems(csv_shop(tmp_path, routings=routings))[0]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "čep; hřídel; Vrtačka; řemenice; Piła; śruba; Gdańsk; Hegesztő; bucşă; ploča"),
        (
            "cp1252",
            "pièce; Søen; Øa25; høvl; più; caffè; piñón; você; cordões; brûlé; dû; Nº5; 5 m³",
        ),
        ("cp1252", "Mòdul; Pòrtic; Sòcol; Èmbol; Automòbil; Òptica; Ère; Èze"),
        ("cp1250", "skříňka; laňka; Článek"),
        ("cp1252", "pièce modèle règle Genève èa"),
        ("cp1251", "ВАЛ; ФРЕЗЕРНЫЙ; Різак"),
        ("cp949", "선반 절단기; 밀링 조립 검사"),
        ("gbk", "车床 磨床 刨床 冲床 焊机; 齿轮 法兰 螺母"),
    ],
)
def test_a_single_name_can_tell_its_code_page(tmp_path, encoding, names):
    for name in names.split("; "):
        scenario = load(csv_shop(tmp_path, orders=f"job,product\n{name},P".encode(encoding)))
        assert scenario.orders[0].job == name


def test_the_note_on_a_code_page_shows_a_word_to_judge_it_by(tmp_path):
    [note] = load(csv_shop(tmp_path, orders="job,product\npręt,P".encode("cp1250"))).notes
    assert note.startswith('orders.csv: read it as cp1252 text, with "prêt".')
