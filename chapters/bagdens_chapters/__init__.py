"""This book's own figures and experiments.

A course owns its copy, as it owns its chapters, and may change anything in it.
"""
