"""``python -m bagdens.book._refresh [CHAPTER]...`` is what ``make refresh`` runs."""

import sys

from bagdens.book._home import find_book

if __name__ == "__main__":
    from bagdens_builder.build import refresh

    try:
        refresh(find_book(), sys.argv[1:])
    except ValueError as error:
        sys.exit(f"error: {error}")
