"""Many components at once: deriving others from them, and holding their errors together."""
