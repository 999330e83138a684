"""A second opinion on a certificate, by the plainest methods that are fast enough.

Nothing here comes from the code that makes certificates: it has its own graph, decoders and
searches, written from the definitions. Every function raises `OutOfTimeError` if it cannot
finish within its budget.
"""
