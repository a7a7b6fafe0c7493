"""What the scenario and the injections say, worked out afresh from their rows."""
