"""OpenSim's .osim models."""
