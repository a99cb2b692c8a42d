"""Checks of the values that users give: fields, dates, and the stated limits."""
