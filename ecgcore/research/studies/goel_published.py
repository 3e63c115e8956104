"""The accuracy and sensitivity that Goel's thesis gives for each cascade, from its Tables 2 to 10."""

Order = tuple[str, ...]
Pair = tuple[float, float]

FEATURE_SETS = ("goel-r", "goel-rr", "goel")
# A pair for each of those feature sets.
MIXED: dict[Order, tuple[Pair, Pair, Pair]] = {
    ("adaboost", "forest", "knn"): ((58.54, 71.27), (77.96, 63.05), (67.91, 64.12)),
    ("adaboost", "forest", "tree"): ((72.07, 64.91), (82.46, 61.76), (74.88, 79.26)),
    ("adaboost", "knn", "forest"): ((59.72, 69.55), (80.03, 62.79), (70.69, 69.15)),
    ("adaboost", "knn", "tree"): ((66.44, 62.2), (82.19, 64.15), (68.19, 80.4)),
    ("adaboost", "tree", "forest"): ((63.46, 70.34), (80.63, 62.2), (78.01, 59.38)),
    ("adaboost", "tree", "knn"): ((59.08, 73.12), (77.5, 63.27), (68.6, 64.41)),
    ("forest", "adaboost", "knn"): ((49.91, 80.94), (77.96, 62.08), (69.9, 65.84)),
    ("forest", "adaboost", "tree"): ((60.05, 77.65), (82.57, 62.18), (73.26, 81.81)),
    ("forest", "knn", "adaboost"): ((62.12, 70.27), (81.26, 57.39), (67.42, 57.36)),
    ("forest", "knn", "tree"): ((56.26, 72.55), (81.56, 61.47), (66.36, 80.43)),
    ("forest", "tree", "adaboost"): ((65.19, 74.94), (81.53, 56.22), (79.63, 54.39)),
    ("forest", "tree", "knn"): ((50.39, 80.33), (76.7, 61.76), (66.6, 65.5)),
    ("knn", "adaboost", "forest"): ((53.58, 80.22), (79.9, 62.25), (70.11, 64.56)),
    ("knn", "adaboost", "tree"): ((56.37, 78.37), (81.53, 60.14), (63.98, 67.93)),
    ("knn", "forest", "adaboost"): ((63.55, 73.94), (81.26, 58.12), (67.96, 56.9)),
    ("knn", "forest", "tree"): ((64.83, 75.08), (81.36, 61.98), (67.54, 74.89)),
    ("knn", "tree", "adaboost"): ((64.71, 74.41), (81.33, 58.36), (69.63, 49.8)),
    ("knn", "tree", "forest"): ((52.09, 78.33), (79.32, 62.71), (72.2, 69.51)),
    ("tree", "adaboost", "forest"): ((55.44, 81.33), (79.85, 67.4), (76.18, 61.27)),
    ("tree", "adaboost", "knn"): ((50.63, 83.01), (77.1, 68.81), (66.91, 61.47)),
    ("tree", "forest", "adaboost"): ((66.17, 73.76), (81.77, 65.8), (76.61, 50.19)),
    ("tree", "forest", "knn"): ((49.34, 79.22), (76.65, 67.43), (67.12, 63.0)),
    ("tree", "knn", "adaboost"): ((63.2, 73.69), (81.05, 66.58), (68.26, 51.38)),
    ("tree", "knn", "forest"): ((51.15, 78.4), (78.9, 67.36), (67.54, 63.0)),
}
# A pair after each stage, for the cascades that the thesis follows stage by stage.
BY_STAGE: dict[tuple[str, Order], tuple[Pair, Pair, Pair]] = {
    ("goel", ("forest", "adaboost", "tree")): ((85.11, 47.76), (83.08, 52.60), (73.26, 81.81)),
    ("goel", ("adaboost", "forest", "tree")): ((85.19, 46.54), (84.74, 48.32), (74.88, 79.26)),
    ("goel-r", ("tree",) * 3): ((75.30, 16.41), (67.51, 72.91), (61.0, 75.56)),
    ("goel-r", ("knn",) * 3): ((71.67, 26.26), (59.91, 71.62), (45.0, 80.0)),
    ("goel-r", ("forest",) * 3): ((74.65, 21.16), (66.09, 71.66), (52.45, 76.65)),
    ("goel-r", ("adaboost",) * 3): ((85.31, 4.1), (78.35, 67.91), (78.48, 68.91)),
}
# Training and testing, in seconds, of the two cascades that it recommends.
TIMES_S: dict[Order, Pair] = {
    ("forest", "adaboost", "tree"): (2.43, 0.77),
    ("adaboost", "forest", "tree"): (2.28, 0.80),
}
