"""What the records hold, and what was left out of them."""

from carbarn.exhibits.findings import Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.workspace.warehouse import sql_file

CAUSES = f"({sql_file('reject_causes')})"


def subjects(results: Results) -> list[Subject]:
    stage = results.stage
    held = {"orders": stage.count("work_orders"), "failures": stage.count("failures")}
    holdings = [("{orders:#work order}", held["orders"]), ("{failures:#failure}", held["failures"])]
    if not (listed := " and ".join(words for words, count in holdings if count)):
        return []
    vehicles = stage.value("select count(*) from vehicles where full_time")
    said = listed + " on {vehicles:#vehicle}, as of {as_of}."
    answer = say("records", said, held, vehicles=vehicles, as_of=f"{stage.as_of:%Y-%m-%d %H:%M}")
    leads = []
    if causes := results.all(CAUSES):
        said = "{rows:#row} rejected: {causes}. The rejects table gives each one's line."
        named = ", ".join(f"{row['cause']} ({row['rows']:,})" for row in causes)
        leads.append(
            urgent(say("rejects", said, rows=sum(r["rows"] for r in causes), causes=named))
        )
    merged = held["failures"] and stage.value("select sum(reports - 1) from failures")
    if merged:
        said = "{reports:#further report} of the same failures merged."
        leads.append(say("merged", said, reports=int(merged)))
    if part_time := stage.count("vehicles") - vehicles:
        leads.append(
            say("part_time", "{vehicles:#vehicle} left out as not full-time.", vehicles=part_time)
        )
    return [Subject("data", "records", "Records", answer, leads)]
