"""A user's block that takes a whole frame before it gives any of it."""

ORDER = [5, 2, 7, 0, 3, 6, 1, 4]


def stimulus(rng):
    return {"x": rng.uniform(-1, 0.9, len(ORDER))}


def model(f, x):
    return {"y": x[ORDER]}
