"""The part of `pie strengthen` that runs in the project's interpreter. It imports no third party but pytest."""
