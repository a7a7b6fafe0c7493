"""Scenarios: what a shop is and what will happen to it.

A scenario passes one way, through `bytes`, `cells`, `rows`, `model` and `world`. `loading.load`
runs the first four stages, and `world.draw.draw_world` the last.
"""
