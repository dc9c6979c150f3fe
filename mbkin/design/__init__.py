"""Fitting: change the dimensions until the motion comes nearest to targets."""
