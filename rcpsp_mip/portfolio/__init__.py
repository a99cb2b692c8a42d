"""`auto`: the search and the exact side share schedules and bounds, and time goes where it pays."""
