"""Makes a shop from a log of bookings. `shop.fit_shop` runs the stages, on what `log` has read."""
