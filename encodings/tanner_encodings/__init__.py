"""Tanner-graph questions as Boolean formulas: a graph in, a formula and its labels out."""
