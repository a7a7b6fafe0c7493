"""What to fix: the remedies, best first, each of which can be tried as a branch."""

from dash import html
from dash.development.base_component import Component

from twin.plots import theme
from twin.ui.actions.rewording import for_page
from twin.ui.panels.answer import estimate
from twin.ui.panels.widgets import button, muted, sentences, table
from twin.ui.room import Room


def is_current(room: Room) -> bool:
    return any(room.advice and line.now is room.advice.asked_at for line in room.lines.values())


def advice(room: Room) -> Component | None:
    if room.advice is None:
        return None
    given = room.advice.advice
    clock, kpi = given.scenario.clock, given.judged
    found = zip(given.remedies, given.findings, given.judged_rows.to_dict("records"), strict=True)
    rows = [
        [
            html.Td(remedy.label, title=remedy.description, className="remedy"),
            html.Td(finding.capitalize(), className=str(row["verdict"])),
            estimate(kpi, row["diff"], row["diff_low"], row["diff_high"], clock, "+"),
            f"{row['orders_saved']:,}",
            button("Try it", "remedy", str(index), tip="Open the shop with it as the branch"),
        ]
        for index, (remedy, finding, row) in enumerate(found)
    ]
    headings = [
        "Remedy",
        "Verdict",
        f"Change in {theme.kpi_label(kpi).lower()}",
        "Orders saved",
        "",
    ]
    stale = "The run has moved or changed since this was asked. A remedy is tried on it as it was."
    extent = f"under {given.policy}, from {theme.moment(0, clock)}"
    files = [button("Download the advice", "advice-report"), button("Close it", "close-advice")]
    return html.Section(
        [
            html.H2(["What to fix", html.Small(extent)]),
            *([] if is_current(room) else [html.P(stale, className="notice")]),
            sentences(given.answer),
            *([table(headings, rows, "estimates")] if rows else []),
            *(muted(for_page(note)) for note in (*given.errors, *given.notes)),
            html.Div(files, className="buttons small"),
        ]
    )
