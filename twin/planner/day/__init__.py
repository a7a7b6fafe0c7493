"""Today's plan as tables, findings and a report. Start with `record.py`."""
