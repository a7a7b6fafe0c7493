"""Why a job was late, what a breakdown touched, and what a reschedule moved."""

from twin.analysis.explain.breakdown import BreakdownExplanation, explain_breakdown
from twin.analysis.explain.job import explain_job
from twin.analysis.explain.job_story import JobExplanation
from twin.analysis.explain.reschedule import RescheduleExplanation, explain_reschedule

__all__ = [
    "BreakdownExplanation",
    "JobExplanation",
    "RescheduleExplanation",
    "explain_breakdown",
    "explain_job",
    "explain_reschedule",
]
