"""The integrated problem's declaration and its hooks. Its methods are those for any model."""
