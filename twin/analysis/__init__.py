"""What the event log tells: tables, KPIs, explanations and the feasibility check."""
