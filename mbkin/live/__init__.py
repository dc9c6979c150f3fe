"""The live page: a local server, and the processes that build and move the model for it."""
