"""Why a job was late, what a breakdown touched, and what a reschedule moved."""
