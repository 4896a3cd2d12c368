"""Helpers that know nothing of scheduling: arrays, checks on values, files and text."""
