"""A long trial of motion capture: ten bodies with four markers each, at 200 Hz."""

import numpy as np

import mbkin

CLUSTER = np.array([(40, -50, -110), (-45, -30, -170), (25, 55, -240), (-20, 10, -300.0)])


def tracked(timed, minutes):
    """Each body swings about z, with 0.5 mm of noise and one marker in a hundred unseen."""
    time, random, bodies = np.arange(minutes * 12_000) / 200, np.random.default_rng(0), {}
    for number in range(10):
        angles = np.outer(0.8 * np.sin((4 + 0.3 * number) * time), (0, 0, 1))
        markers = CLUSTER @ mbkin.Tilt(angles).as_matrix().mT
        markers += random.normal(0, 0.5, markers.shape)
        markers[random.random(markers.shape[:2]) < 0.01] = np.nan
        bodies[f"body{number}"] = markers

    def work():
        track = mbkin.track(bodies, time=time)
        return [np.nanmedian(np.abs(track.screw(body).direction[:, 2])) for body in bodies]

    assert min(timed(work)) > np.cos(np.radians(2))
