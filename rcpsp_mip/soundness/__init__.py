"""The features of a project, and which of them each component is sound for."""
