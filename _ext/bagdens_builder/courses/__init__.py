"""Makes a course, packs it for students, and updates it."""
