"""Which motions are free, nearly free or idle, and which coordinates serve as inputs."""
