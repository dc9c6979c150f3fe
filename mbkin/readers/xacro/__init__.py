"""xacro: a program that writes URDF or SDF. It runs only if the user names it."""
