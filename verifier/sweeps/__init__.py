"""Counting what a decoder does with every pattern of one weight."""
