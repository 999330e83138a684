"""Channels as tables of outcomes, and how an operating point and a quantizer give one."""
