"""Time the reading of a large Primavera file, the writing of its report, and the report in Chromium.

python benchmarks/large_report.py [ACTIVITIES] [--time-limit 10] [--keep FOLDER]

The file has a WBS of three levels, about 1.6 links an activity, 60 resources and three calendars.
Its stored dates are those of a pass without capacities, so most activities move. The targets for
5,000 activities are 5 s to read the file and 3 s to open the report.
"""

import argparse
import os
import shutil
import tempfile
import time
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from random import Random

import numpy as np
from playwright.sync_api import sync_playwright

import rcpsp_mip as rm

START, RESOURCES, PACKAGE, AREA = date(2027, 3, 1), 60, 25, 250
TRADES = ("Excavate", "Form", "Reinforce", "Pour", "Erect", "Wire", "Insulate", "Test", "Paint")
PARTS = ("foundations", "north wall", "pipe rack", "cable trays and supports", "roof", "pump house")
FIELDS = {
    "PROJECT": "proj_id proj_short_name clndr_id plan_start_date last_recalc_date",
    "CALENDAR": "clndr_id clndr_name default_flag day_hr_cnt clndr_data",
    "PROJWBS": "wbs_id proj_id parent_wbs_id proj_node_flag seq_num wbs_short_name wbs_name",
    "RSRC": "rsrc_id rsrc_name rsrc_short_name rsrc_type clndr_id",
    "RSRCRATE": "rsrc_rate_id rsrc_id max_qty_per_hr start_date",
    "TASK": "task_id proj_id wbs_id clndr_id task_code task_name task_type status_code "
    "target_drtn_hr_cnt remain_drtn_hr_cnt early_start_date early_end_date",
    "TASKPRED": "task_pred_id task_id pred_task_id proj_id pred_proj_id pred_type lag_hr_cnt",
    "TASKRSRC": "taskrsrc_id task_id proj_id rsrc_id target_qty_per_hr remain_qty_per_hr",
}
# Resolves once the browser has drawn a frame.
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def calendar_data(days, holidays=()):
    """Eight hours on each of some days. Primavera's day 1 is Sunday."""
    shifts = "(0||0(s|08:00|f|12:00)())(0||1(s|13:00|f|17:00)())"
    week = "".join(f"(0||{day}()({shifts * (day in days)}))" for day in range(1, 8))
    numbers = [(day - date(1899, 12, 30)).days for day in holidays]
    off = "".join(f"(0||{k}(d|{number})())" for k, number in enumerate(numbers))
    return f"(0||CalendarData()((0||DaysOfWeek()({week}))(0||Exceptions()({off}))))"


def tables(size):
    """Areas of work packages. A package follows an earlier one, and has a network of its own."""
    random, begin = Random(0), f"{START} 08:00"
    shutdown = [date(year, 8, day) for year in range(2027, 2031) for day in range(2, 14)]
    rows = {name: [] for name in FIELDS}
    rows["PROJECT"] = [(1, "Plant", 1, begin, begin)]
    rows["CALENDAR"] = [
        (1, "Five days", "Y", 8, calendar_data(range(2, 7))),
        (2, "Four days", "N", 8, calendar_data(range(2, 6))),
        (3, "With shutdown", "N", 8, calendar_data(range(2, 7), shutdown)),
    ]
    rows["PROJWBS"] = [("root", 1, "", "Y", 0, "P", "Process plant")]
    for k in range(RESOURCES):
        rows["RSRC"].append((k + 1, f"Crew {k + 1}", f"C{k + 1}", "RT_Labor", 1))
        rows["RSRCRATE"].append((k + 1, k + 1, random.choice([1, 2, 2, 3]), begin))
    finishes, starts = [], []
    for j in range(size):
        area, package, first = j // AREA + 1, j // PACKAGE + 1, j - j % PACKAGE
        if j % AREA == 0:
            rows["PROJWBS"].append((f"a{area}", 1, "root", "N", j, area, f"Area {area}"))
        if j == first:
            title = f"Work package {package}"
            rows["PROJWBS"].append((f"p{package}", 1, f"a{area}", "N", j, package, title))
        nearby = range(max(first, j - 5), j) or range(j - j % AREA, j)[-3 * PACKAGE :]
        days, start = 0 if j % PACKAGE == PACKAGE - 1 else random.randint(1, 10), 0
        for i in random.sample(nearby, min(len(nearby), random.choice([1, 2, 2]))):
            kind, lag = random.choice([("FS", 0)] * 7 + [("FS", 2), ("SS", 1), ("FF", 1)])
            rows["TASKPRED"].append(
                (len(rows["TASKPRED"]), j + 1, i + 1, 1, 1, f"PR_{kind}", 8 * lag)
            )
            event = starts[i] if kind == "SS" else finishes[i] - days * (kind == "FF")
            start = max(start, event + lag)
        starts.append(start)
        finishes.append(start + days)
        name = f"{random.choice(TRADES)} {random.choice(PARTS)}" if days else "Hand over"
        first_day, last_day = np.busday_offset(START, [start, max(start + days - 1, 0)])
        dates = (f"{first_day} 08:00" if days else f"{last_day} 17:00", f"{last_day} 17:00")
        calendar, kind = random.choice([1] * 8 + [2, 3]), "TT_Task" if days else "TT_FinMile"
        task = (
            j + 1,
            1,
            f"p{package}",
            calendar,
            f"A{j + 1:05}",
            f"{name} {package}.{j - first + 1}",
        )
        rows["TASK"].append((*task, kind, "TK_NotStart", 8 * days, 8 * days, *dates))
        for k in random.sample(range(RESOURCES), random.choice([1, 1, 2]) * bool(days)):
            rows["TASKRSRC"].append((len(rows["TASKRSRC"]), j + 1, 1, k + 1, 1, 1))
    return rows


def xer_text(size):
    lines = [["ERMHDR", "19.12", START]]
    for name, rows in tables(size).items():
        lines += [["%T", name], ["%F", *FIELDS[name].split()], *(["%R", *row] for row in rows)]
    return "".join("\t".join(map(str, line)) + "\n" for line in [*lines, ["%E"]])


@contextmanager
def timed(step):
    begun = time.perf_counter()
    yield
    print(f"{step:<24}{time.perf_counter() - begun:6.2f} s", flush=True)


def browse(report):
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=os.environ.get("CHROMIUM") or next(found))
        page = browser.new_page(offline=True)
        steps = {
            "open in Chromium": lambda: page.goto(report.as_uri()),
            "zoom in": lambda: page.click("#zoom-in"),
            "fold to level 2": lambda: page.select_option("#depth", "2"),
            "filter by text": lambda: page.fill("#text", "pour"),
            "and by resource": lambda: page.select_option("#resource", "0"),
        }
        for step, act in steps.items():
            with timed(step):
                act()
                page.evaluate(PAINTED)
            shown = page.evaluate(
                "document.querySelectorAll('#gantt tbody tr:not([hidden])').length"
            )
            print(f"    {shown:,} rows")
        browser.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("activities", nargs="?", type=int, default=5000)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the two files")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.keep or Path(temporary)).resolve()
        folder.mkdir(exist_ok=True)
        plan, report = folder / "plan.xer", folder / "report.html"
        plan.write_text(xer_text(options.activities))
        with timed("read the XER file"):
            project = rm.read(plan)
        with timed("solve"):
            result = rm.solve(project, time_limit=options.time_limit)
        print(f"    {result.status}: makespan {result.makespan}, bound {result.lower_bound}")
        with timed("write the report"):
            rm.write_result(result, report)
        print(f"    {report.stat().st_size / 1e6:.1f} MB")
        browse(report)


if __name__ == "__main__":
    main()
