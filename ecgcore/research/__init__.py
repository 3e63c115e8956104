"""Training runs, comparisons of classifiers, and the five published studies."""
