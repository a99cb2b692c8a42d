"""The files of planners' programs. Each reader fills a `PlanFile`, which `building.py` lowers."""
