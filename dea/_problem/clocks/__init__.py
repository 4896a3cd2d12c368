"""Dates, zones and working hours, which end here: the model knows only numbers."""
