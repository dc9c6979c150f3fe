"""Text, XML, poses and options as files and users write them, with their limits."""
