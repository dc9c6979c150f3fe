"""The branches through a singular pose, as a user gets them."""
