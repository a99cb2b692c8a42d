"""The indexed instance that all methods work on, its schedules, and what one solve shares."""
