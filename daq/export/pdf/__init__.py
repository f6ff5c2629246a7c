"""The PDF report. Python says what is on the page, and report.typ sets it."""
