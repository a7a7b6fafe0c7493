"""Each usual layout gives the same scenario as the plain tables that say the same."""

from datetime import date, time

import pytest

from scenarios.loading import Scenario, load
from tests.scenarios.shops import FILES, problems, sheets_of, workbook, write

SHOP = FILES | {"machines.csv": "machine\nSaw\nMill\n", "orders.csv": "job,product\nA,P\n"}
SHIFTS = {"machines": "machine,calendar\nSaw,c\nMill,\n"}
TWO = {"routings": "product,step,machine,duration\nP,1,Saw,1\nQ,1,Mill,1\n"}
ROUTES = "product,step,machine,duration\n"
WEEK = "calendar,days,from,to\n"
LUNCHED = WEEK + "c,Mon-Fri,08:00,12:00\nc,Mon-Fri,12:30,16:00"
DAYS = WEEK + "c,Mon-Fri,08:00,16:00\n"
EVENTS = "at,kind,machine,factory,duration\n"


def folder(path, **tables):
    return write(path, SHOP | {f"{name}.csv": content for name, content in tables.items()})


def same(name, written, plain, warning=None, **beside):
    written = written if isinstance(written, dict) else {name: written}
    plain = plain if isinstance(plain, dict) else {name: plain}
    return beside | written, beside | plain, warning


CASES = {
    "product on its first row": same(
        "routings",
        ROUTES + "P,10,Saw,1\n,20,Mill,2\nQ,10,Mill,3\n,20,Saw,4",
        ROUTES + "P,10,Saw,1\nP,20,Mill,2\nQ,10,Mill,3\nQ,20,Saw,4",
    ),
    "product above its steps": same(
        "routings", ROUTES + "P,,,\n,10,Saw,1\n,20,Mill,2", ROUTES + "P,10,Saw,1\nP,20,Mill,2"
    ),
    "no step at all": same(
        "routings",
        "Part,Machine,Time\nP,Saw,1\n,Mill,2\nQ,Mill,3\nP,Saw,4",
        ROUTES + "P,1,Saw,1\nP,2,Mill,2\nQ,1,Mill,3\nP,3,Saw,4",
    ),
    "a named step twice": same(
        "routings",
        "Part,Operation,Machine,Time\nP,Cut,Saw,1\nP,Cut,Mill,2\nP,Bore,Mill,3",
        ROUTES[:-1] + ",description\nP,1,Saw,1,Cut\nP,1,Mill,2,Cut\nP,2,Mill,3,Bore",
        "alternatives",
    ),
    "prefixed steps": same(
        "routings", ROUTES + "P,OP20,Saw,1\nP,Op 10,Mill,2", ROUTES + "P,20,Saw,1\nP,10,Mill,2"
    ),
    "machines across": same(
        "routings",
        "Part,Op,Saw (min),Mill (h)\nP,10,90,0\nP,20,30,2",
        ROUTES + "P,10,Saw,1.5\nP,20,Saw,0.5\nP,20,Mill,2",
    ),
    "a flow shop": same(
        "routings",
        "Part,Saw,Mill\nP,1,2\nQ,,3",
        ROUTES + "P,1,Saw,1\nP,2,Mill,2\nQ,1,Mill,3",
        "left to right",
    ),
    "steps across": same(
        "routings",
        "Part,Machine 1,Time 1 (min),Machine 2,Time 2 (min)\nP,Saw,30,Mill,60\nQ,Mill,90,,",
        ROUTES + "P,1,Saw,0.5\nP,2,Mill,1\nQ,1,Mill,1.5",
        "as steps",
    ),
    "alternatives across": same(
        "routings",
        "Part,Op,Machine1,Time1,Machine2,Time2\nP,10,Saw,1,Mill,2",
        ROUTES + "P,10,Saw,1\nP,10,Mill,2",
    ),
    "progress at a named step": same(
        "progress",
        "Job,Operation\nA,bore",
        "job,step\nA,2",
        routings="Part,Operation,Machine,Time\nP,Cut,Saw,1\nP,Bore,Mill,3",
    ),
    "a grid for each machine": same(
        "setups",
        "Machine,From,P,Q\nSaw,P,0,2\n,Q,3,0\nMill,P,0,4\n,Q,5,0",
        "machine,from,to,duration\nSaw,P,Q,2\nSaw,Q,P,3\nMill,P,Q,4\nMill,Q,P,5",
        **TWO,
    ),
    "a shift by its hours": same(
        "calendars", "calendar,days,from,Hours\nc,Mon-Fri,8:00,8\nc,Sat,8:00,0", DAYS, **SHIFTS
    ),
    "flat orders": same(
        "",
        {
            "orders": "Job,Qty,Customer,Due date,Due time,Op,Machine,Run time\n"
            "A,5,Acme,2026-03-03,10:00,10,Saw,1\n,,,,,20,Mill,2",
            "routings": None,
            "machines": None,
        },
        {
            "orders": "job,product,qty,due,Customer\nA,A,5,34,Acme",
            "routings": "job,step,machine,duration\nA,10,Saw,1\nA,20,Mill,2",
        },
    ),
    "flat with a due date for each step": same(
        "",
        {
            "Export 12": "Job,Part,Due,Op,Machine,Run time\nA,P,5,10,Saw,1\nA,P,9,20,Mill,2",
            "routings": None,
            "orders": None,
        },
        {
            "orders": "job,product,due\nA,P,9",
            "routings": "job," + ROUTES + "A,P,10,Saw,1\nA,P,20,Mill,2",
        },
        "takes the last",
    ),
    "grid with a blank corner": same(
        "setups", ",P,Q\nP,-,2\nQ,3,-", "from,to,duration\nP,Q,2\nQ,P,3", "each row", **TWO
    ),
    "grid with the unit in its corner": same(
        "setups", "From \\ To (min);P;Q\nP;0;30\nQ;60;0", "from,to,duration\nP,Q,.5\nQ,P,1", **TWO
    ),
    "grid whose rows are to": same(
        "setups", "To/From,P,Q\nP,,2\nQ,3,", "from,to,duration\nQ,P,2\nP,Q,3", **TWO
    ),
    "pieces for each step": same(
        "progress",
        "job,step,machine,Qty done\nA,10,Saw,1\nA,20,Mill,0",
        "job,step\nA,20",
    ),
    "a later step has begun": same(
        "progress",
        "job,step,Qty done\nA,20,2\nA,10,6",
        "job,step,pieces\nA,10,6",
        "made again",
        orders="job,product,qty\nA,P,10",
    ),
    "date and time": same(
        "orders",
        "job,product,Release date,Time,DueDate,DueTime\nA,P,20260302,6:00 AM,13.03.2026,1430",
        "job,product,release,due\nA,P,6,2026-03-13 14:30",
    ),
    "a stop overnight": same(
        "events",
        "Kind,Machine,Date,From,To\nmaintenance,Saw,2026-03-03,22:00,02:00",
        EVENTS + "46,maintenance,Saw,,4",
    ),
    "holidays": same(
        "events",
        {"Public holidays 2026": "Holiday,Name\n2026-03-04,Founders' day"},
        EVENTS + "48,holiday,,,24",
    ),
    "holidays with no header": same(
        "events",
        {"holidays": "2026-03-04\n2026-03-06"},
        EVENTS + "48,holiday,,,24\n96,holiday,,,24",
    ),
    "holidays from and to": same(
        "events", {"holidays": "From,To\n2026-03-04,2026-03-05"}, EVENTS + "48,holiday,,,48"
    ),
    "maintenance with a type": same(
        "events",
        {"downtime": "Machine,Type,Start,Hours\nSaw,Oil change,2026-03-02 09:00,3"},
        EVENTS + "9,maintenance,Saw,,3",
    ),
    "maintenance of whole days": same(
        "events", {"maintenance": "Machine,Date\nSaw,2026-03-03"}, EVENTS + "24,maintenance,Saw,,24"
    ),
    "maintenance with no times": same(
        "", {"maintenance": "Machine,Interval\nSaw,500"}, {}, "maintenance.csv"
    ),
    "times under weekdays": same(
        "calendars",
        'Calendar,Mon,Tue,Sat\nc,6:00-14:00,"6-10, 11-15",closed',
        WEEK + "c,Mon,6,14\nc,Tue,6,10\nc,Tue,11,15",
        **SHIFTS,
    ),
    "hours under weekdays": same(
        "calendars",
        "Calendar,Start,Mon,Fri,Sat\nc,07:00,8,5.5,0",
        WEEK + "c,Mon,7,15\nc,Fri,7,12:30",
        **SHIFTS,
    ),
    "two columns for a weekday": same(
        "calendars",
        "Calendar,Mon from,Mon to,Tue from,Tue to\nc,06:00,14:00,,",
        WEEK + "c,Mon,6,14",
        **SHIFTS,
    ),
    "times in one cell": same(
        "calendars", "calendar,days,Hours\nc,Mon-Fri,08:00-12:00; 12:30-16:00", LUNCHED, **SHIFTS
    ),
    "a break in two columns": same(
        "calendars",
        WEEK[:-1] + ",Break start,Break end\nc,Mon-Fri,08:00,16:00,12:00,12:30",
        LUNCHED,
        **SHIFTS,
    ),
    "a break inside its shift": same(
        "calendars",
        WEEK[:-1] + ",Type\nc,Mon-Fri,08:00,16:00,Work\nc,daily,12:00,12:30,Break",
        LUNCHED,
        **SHIFTS,
    ),
    "a break after midnight": same(
        "calendars",
        WEEK[:-1] + ",Lunch\nc,Sun,22:00,06:00,02:00-02:30",
        WEEK + "c,Sun,22:00,02:00\nc,Mon,02:30,06:00",
        **SHIFTS,
    ),
    "a break with no time": same(
        "calendars",
        WEEK[:-1] + ",Break\nc,Mon,08:00,16:00,0.5",
        WEEK + "c,Mon,08:00,11:45\nc,Mon,12:15,16:00",
        "middle",
        **SHIFTS,
    ),
    "a break of one hour": same(
        "calendars",
        WEEK[:-1] + ",Lunch (h)\nc,Mon,08:00,17:00,1",
        WEEK + "c,Mon,08:00,12:00\nc,Mon,13:00,17:00",
        "middle",
        **SHIFTS,
    ),
    "a row marked as a break": same(
        "calendars",
        WEEK[:-1] + ",Is break\nc,Mon-Fri,08:00,16:00,no\nc,Mon-Fri,12:00,12:30,yes",
        LUNCHED,
        **SHIFTS,
    ),
    "closed days": same("calendars", DAYS + "c,Sat,closed,\nc,Sun,,", DAYS, **SHIFTS),
    "a closed date and a short one": same(
        "",
        {"calendars": DAYS + "c,2026-03-03,,\nc,2026-03-04,08:00,12:00"},
        {
            "calendars": DAYS,
            "events": EVENTS + "24,holiday,Saw,F1,24\n48,holiday,Saw,F1,24\n56,overtime,Saw,F1,4",
        },
        "in place of",
        **SHIFTS,
    ),
    "decimal hours": same(
        "calendars", WEEK + "c,Mon,7.5,15.75", WEEK + "c,Mon,07:30,15:45", **SHIFTS
    ),
    "no dates": same(
        "orders",
        "job,product,release,due\nA,P,00.00.0000,31/12/9999\nB,P,1900-01-01 00:00:00,NULL",
        "job,product\nA,P\nB,P",
    ),
    "day first and packed": same(
        "orders",
        "job,product,release\nA,P,13032026\nB,P,3032026",
        "job,product,release\nA,P,264\nB,P,24",
    ),
    "minutes dot seconds": same(
        "routings",
        "product,step,machine,Run time (mm.ss)\nP,1,Saw,22.3",
        ROUTES + "P,1,Saw,0.375",
    ),
}


@pytest.mark.parametrize(("written", "plain", "warning"), CASES.values(), ids=CASES)
def test_a_layout_is_read_as_its_plain_tables(tmp_path, written, plain, warning):
    scenario = load(folder(tmp_path / "a" / "shop", **written))
    assert scenario.to_data() == load(folder(tmp_path / "b" / "shop", **plain)).to_data()
    assert Scenario.from_data(scenario.to_data()) == scenario
    assert [warning in each for each in scenario.warnings] == [True] * bool(warning)


DOUBTS = [
    ("calendars", WEEK + "c,Mon-Fri,9,5", "9:00 to 17:00"),
    ("calendars", WEEK + "c,Mon,7:30,11:30\nc,Mon,12:30,4:00", "12:30 to 16:00"),
    ("calendars", WEEK + "c,Mon,00:00,23:59", "write 24:00"),
    ("calendars", WEEK + "c,Mon,7.50,15.50", "not 7:30"),
    ("calendars", DAYS + "c,Fri,08:00,12:00", "overlap on Friday"),
    ("calendars", DAYS + "c,Sun,22:00,09:00", "overlap on Monday"),
    ("calendars", DAYS + "night,Mon,22:00,06:00", 'nothing uses the calendar "night"'),
    ("orders", "job,product,due\nA,P,202611", "a week of the year"),
    ("orders", "job,product,due\nA,P,2611", "a week of the year"),
    ("orders", "job,product,Due (week)\nA,P,11", "a week of the year"),
    ("orders", "job,product,due\nA,P,126061", "If it is a date"),
    ("orders", "job,product,due\nA,P,0\nB,P,2026-03-04 10:00", "If it is no date"),
    ("orders", "job,product,release\nA,P,2049-12-31", "as a real date"),
    ("orders", "job,product\n", "no orders"),
    ("orders", "", "no orders"),
    ("routings", ROUTES + "P,1,Saw,1.30\nP,2,Mill,0.45", "(hh.mm)"),
    ("routings", ROUTES[:-1] + ",description\nP,1,Saw,1,Cut\nP,1,Mill,1,Bore", '"Cut" and "Bore"'),
    ("routings", ROUTES + "P,1,Saw,1\nP\x01,1,Mill,1", "two products"),
    ("events", "kind,at,end\novertime,2026-03-07,2026-03-08", "that day is left out"),
]


@pytest.mark.parametrize(("table", "content", "remark"), DOUBTS)
def test_a_doubtful_value_gets_one_warning(tmp_path, table, content, remark):
    beside = SHIFTS if table == "calendars" else {}
    scenario = load(folder(tmp_path, **beside, **{table: content}))
    [warning] = scenario.warnings
    assert warning.startswith(f"{table}.csv")
    assert remark in warning
    assert load(scenario, {"variability": 0}).warnings == (warning,)


@pytest.mark.parametrize(
    ("table", "content"),
    [
        ("calendars", WEEK + "c,daily,06:00,14:00\nc,daily,14:00,22:00\nc,daily,22:00,06:00"),
        ("calendars", WEEK + "c,Mon-Fri,00:00,00:00"),
        ("calendars", WEEK + "c,Mon-Fri,06:00,06:00"),
        ("calendars", WEEK + "c,Mon,6:00 AM,2:00 AM"),
        ("calendars", WEEK + "c,Mon,6.30,14.30"),
        ("orders", "job,product,release,due\nA,P,0,2611\nB,P,0,40"),
        ("routings", ROUTES[:-1] + ",description\nP,1,Saw,1,Cut\nP,1,Mill,2,Cutting (spare)"),
        ("events", "kind,at,end\nmaintenance,2026-03-07,2026-03-08 24:00"),
    ],
)
def test_a_clear_value_gets_no_warning(tmp_path, table, content):
    beside = SHIFTS if table == "calendars" else {}
    assert load(folder(tmp_path, **beside, **{table: content})).warnings == ()


@pytest.mark.parametrize(
    ("table", "content", "cause"),
    [
        ("calendars", WEEK + "c,Mon,8,16.3", "16:30 or 16:18"),
        ("calendars", WEEK[:-1] + ",Lunch\nc,Mon,8,17,12:30-1:00", "not within the shift"),
        ("calendars", "calendar,Mon,Tue\nc,8,8", "when the shift begins"),
        ("calendars", WEEK + "c,2026-03-02,08:00,16:00", "has only dates"),
        ("orders", "job,product,due\nA,P,2026-W11", "its first day or its last"),
        ("orders", "job,product,due\nA,P,030426", "2026-04-03 or 2026-03-04"),
        ("routings", ROUTES + "P,10,Saw,1\nP,20,Saw,1\n,10,Mill,2", "needs a product"),
        ("routings", ROUTES + "P,10,Saw,1\nP\x1a,20,Mill,2", "one product"),
        ("routings", ROUTES + "P,10,Saw,1\nP_x000D_,20,Mill,2", "one product"),
        ("routings", "Part,Op,Saw,Mil\nP,1,1,2", 'Did you mean "Mill"'),
        ("routings", "Part,Op,Machine,Time (hh.mm)\nP,1,Saw,1.75", "is not hh.mm"),
    ],
)
def test_what_has_two_readings_or_none_is_refused(tmp_path, table, content, cause):
    beside = SHIFTS if table == "calendars" else {}
    assert cause in problems(folder(tmp_path, **beside, **{table: content}))[0]


def test_exported_sheets_may_have_the_name_of_their_workbook_in_front(tmp_path):
    exported = write(tmp_path / "a" / "shop", {f"My plan - {n}": text for n, text in SHOP.items()})
    assert load(exported) == load(folder(tmp_path / "b" / "shop"))
    write(exported, {f"old-{name}": text for name, text in SHOP.items()})
    assert "holds the sheets of both" in problems(exported)[0]


def test_a_prefix_beside_the_plain_names_makes_no_table(tmp_path):
    old = {"old-orders": "job,product\nZ,P", "old-events": EVENTS + "1,maintenance,,,1"}
    scenario = load(folder(tmp_path, **old))
    assert ([order.job for order in scenario.orders], scenario.events) == (["A"], ())


def test_holidays_can_be_ignored_or_replaced(tmp_path):
    shop = folder(tmp_path, holidays="Date\n2026-03-04")
    assert len(load(shop).events) == 1
    assert load(shop, {"ignore": ["holidays"]}).events == load(shop, {"events": []}).events == ()


def test_a_workbook_s_date_and_time_cells(tmp_path):
    day, clock = "yyyy-mm-dd", "h:mm"
    sheets = sheets_of(SHOP) | {
        "orders": [
            ["job", "product", "Due date", "Due time"],
            ["A", "P", (date(2026, 3, 3), day), (time(10), clock)],
            ["B", "P", (0, day), ""],
        ],
        "routings": [
            ["product", "step", "machine", "Time (min)"],
            ["P", 1, "Saw", (time(2), clock)],
        ],
        "Holidays": [["Date"], [(date(2026, 3, 4), day)]],
    }
    scenario = load(workbook(tmp_path / "shop.xlsx", sheets))
    assert [order.due for order in scenario.orders] == [34, None]
    assert (scenario.routings[0].duration, scenario.events[0].at) == (2, 48)
    [warning] = scenario.warnings
    assert "as 2 h 0 min, and not as 2 min 0 s" in warning
