"""A motion, independent poses, and assemblies."""
