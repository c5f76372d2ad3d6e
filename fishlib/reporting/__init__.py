"""The whole analysis of a model as one document, for Jupyter, HTML and LaTeX."""
