"""Dissection, fronts and the rank-revealing factor: arrays in, arrays out, no mechanics."""
