"""``python -m bagdens`` is the ``bagdens`` command."""

import sys

from bagdens.cli import main

if __name__ == "__main__":
    sys.exit(main())
