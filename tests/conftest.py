import os

# The matrices are small and the test workers already use every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hypothesis import settings
from hypothesis.internal.conjecture import providers

# Hypothesis draws on the constants of whatever modules a worker has loaded by then, which would
# make the examples depend on the order of the tests.
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
