"""The plot style, the figures that move, and those of ``bagdens estimate``."""
