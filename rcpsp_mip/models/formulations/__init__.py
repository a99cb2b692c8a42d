"""The formulations, each written once against `models/program.py`."""
