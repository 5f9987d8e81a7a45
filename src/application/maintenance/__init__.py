"""Work on stored data as a whole: deleting it, and making a restored backup safe."""
