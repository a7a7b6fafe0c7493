"""Results on disk: a run's folder, its workbook, and the pieces that other outputs share."""

from twin.analysis.files.folders import claim_folder, write_atomically
from twin.analysis.files.reading import read_record
from twin.analysis.files.text import json_text, write_table
from twin.analysis.files.workbook import write_workbook
from twin.analysis.files.writing import claim_run_folder, write_record

__all__ = [
    "claim_folder",
    "claim_run_folder",
    "json_text",
    "read_record",
    "write_atomically",
    "write_record",
    "write_table",
    "write_workbook",
]
