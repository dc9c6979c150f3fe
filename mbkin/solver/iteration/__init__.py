"""The iterative methods, one for each job. They know no mechanics."""
