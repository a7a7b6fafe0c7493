"""A run as the control room holds it: moments to go back to, each with its past and outlook."""
