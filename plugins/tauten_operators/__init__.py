"""Alternatives to the strategies of the paper."""
