"""The browser edition: JupyterLite with the course and its library, as static files."""
