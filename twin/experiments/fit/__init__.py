"""A shop from a log of bookings, and the back-test of its forecasts."""
