"""Executes and renders the book, and makes courses of it.

The ``bagdens`` command is its interface. Nothing here is for a chapter to import.
"""
