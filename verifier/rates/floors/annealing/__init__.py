"""The failures that no list of sets explains: by annealing, and by Markov chains."""
