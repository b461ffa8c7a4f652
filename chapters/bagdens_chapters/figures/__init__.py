"""The layouts of the chapters' figures."""
