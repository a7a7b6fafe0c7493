"""A digital twin of job shops that span several factories."""
