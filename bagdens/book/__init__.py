"""What executes and renders the book.

`bagdens.book.page` is for the authors of chapters. The other modules are private.
"""
