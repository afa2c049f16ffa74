"""Single values as numbers or words: from arrays, and from text as people type it."""
