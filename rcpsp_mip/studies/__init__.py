"""Many solves for one question: benchmark campaigns, scenarios and conflicts."""
