"""The mechanism, its graph and the joint kinds."""
