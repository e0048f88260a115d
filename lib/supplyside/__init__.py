"""Models of marine larval dispersal: the library under *Supply-Side Ecology*."""

__all__ = ["ConvergenceError"]


class ConvergenceError(RuntimeError):
    """A solver stopped without reaching its stated accuracy."""
