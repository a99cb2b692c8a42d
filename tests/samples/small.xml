<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE problem SYSTEM "problem.dtd">
<problem name="Schweißen" best-known="5">
  <resources>
    <resource name="crew" availability="2"/>
    <resource name="ann" availability="1"/>
    <resource name="bob" availability="1"/>
  </resources>
  <jobs>
    <job name="dig">
      <successor name="weld"/>
      <mode duration="2"><request><alternative resource="crew" amount="2"/></request></mode>
      <mode duration="4"><request><alternative resource="crew" amount="1"/></request></mode>
    </job>
    <job name="weld">
      <mode duration="3">
        <request><alternative resource="ann" amount="1"/><alternative resource="bob" amount="1"/></request>
      </mode>
    </job>
  </jobs>
</problem>
