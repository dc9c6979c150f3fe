"""What the presenters of several kinds of result share."""
