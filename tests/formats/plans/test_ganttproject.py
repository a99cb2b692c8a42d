import pytest

import rcpsp_mip as rm
from tests.formats.plans.reading import dates, read

PLAN = """<?xml version="1.0" encoding="UTF-8"?><project name="Shed">
<calendars><day-types>
<default-week sun="1" mon="0" tue="0" wed="0" thu="0" fri="0" sat="1"/>
<only-show-weekends value="false"/>
</day-types><date year="" month="3" date="2" type="HOLIDAY"/></calendars>
<tasks>
<task id="0" name="base" start="2027-03-01" duration="4">
  <depend id="2" type="2" difference="1"/>
  <task id="1" name="dig" start="2027-03-01" duration="4"
    thirdDate="2027-04-01" thirdDate-constraint="0"/>
</task>
<task id="2" name="walls" start="2027-03-09" duration="1"/>
<task id="3" name="paint" start="2027-03-11" duration="2"/>
</tasks>
<resources><resource id="0" name="Ann"/></resources>
<allocations><allocation task-id="3" resource-id="0" load="50.0"/></allocations>
<vacations><vacation start="2027-03-12" end="2027-03-15" resourceid="0"/></vacations>
</project>"""


def days(tmp_path, text):
    project, _ = read(tmp_path / "plan.gan", text)
    return {name: span.split()[0] for name, span in dates(project, "%d").items()}, project


def test_links_holidays_days_off_and_a_task_placed_by_hand(tmp_path):
    starts, project = days(tmp_path, PLAN)
    assert starts == {"dig": "01", "walls": "09", "paint": "11"}
    assert [a.release for a in project.activities] == [0, 0, 7]
    assert [project.resource("Ann").capacity_in(t) for t in (8, 9, 10)] == [1, 0, 1]
    assert project.activity("paint").requests == {"Ann": 0.5}


def test_the_flags_of_weekends_and_of_the_earliest_start(tmp_path):
    assert len(days(tmp_path, PLAN.replace('"false"', '"true"'))[1].calendar.workdays) == 7
    assert days(tmp_path, PLAN.replace('constraint="0"', 'constraint="1"'))[0]["walls"] == "08"


def test_a_link_to_no_task_gets_its_line(tmp_path):
    with pytest.raises(rm.InputError, match=r"plan\.gan: line 8: id '7' names no task"):
        read(tmp_path / "plan.gan", PLAN.replace('depend id="2"', 'depend id="7"'))


def test_a_task_without_an_id_gets_its_line(tmp_path):
    with pytest.raises(rm.InputError, match="line 7: the task has no ID"):
        read(tmp_path / "plan.gan", PLAN.replace('task id="0" ', "task "))
